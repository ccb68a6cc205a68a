"""One line for each control, shown on hover and on focus, and read out by screen readers.

A key is a pattern for the control's whole name. A browser test checks that none is missing.
"""

import re

from mixsde_core.components import PARAMETERS
from mixsde_core.schemes import SCHEMES


def _literal(name: str) -> str:
    return re.sub(r"[\\^$.*+?()[\]{}|]", r"\\\g<0>", name)


_HEADER = {
    "(Open|Close) drawer": "Shows or hides the controls for the scenario.",
    "Live": "The particles as they move, against the exact answer.",
    "One step": "One particle's drift, noise and switching draw, with the numbers.",
    "Data": "Fits a mixture to a table of your own.",
    "Convergence": "How the error falls with the step, the time and the particles.",
    "Rates": "How well the switching rates mix, and which would mix better.",
    "How well they mix": "Where particles switch, and how fast the run forgets its start.",
    "Find the best": "Searches for the rule and scale that reach the target soonest.",
    "Race two settings": "Side by side, from the same random numbers.",
    "The paper": "The paper's tables and figures beside our own.",
    "Lessons": "Short questions to predict, then try.",
    "Open": "A scenario, a lesson, a saved result or a table. Or drop one on the page.",
    "Save": "The scenario, samples, figures, a clip, a recording, a report or a Python script.",
    "Share": "A link to just this, or one file that plays it.",
    "Start the first lesson": "Follows one particle, after a question to predict.",
    "Close the settings": "The button at the top left opens them again.",
    "Present(ing)?": "Large type and only the controls that you choose, for a projector.",
    "Dark theme": "Switches between the light and the dark theme.",
}
_PARTS = {
    "Preset": "A ready-made scenario. Your own is kept in this list.",
    "Undo": "Steps back through your edits. Key: Ctrl+Z.",
    "Redo": "Takes back an Undo. Key: Ctrl+Y.",
    "Add": "Adds one more component or regime.",
    "Remove": "Removes the one that is shown.",
    "[0-9]+": "Shows this one's values below.",
    "Amplitude α": "The component's height. Its mass also depends on its width.",
    "Weight": "The component's share of the probability. The weights are rescaled to sum to one.",
    "Mean|Centre": "Where the component sits: one number for each coordinate, with commas.",
    "Standard deviation|Width": "How wide it is: one number, or one for each coordinate.",
    "Covariance matrix": "In place of the standard deviation, with semicolons between rows.",
    "Potential U": "A formula in x. The component's density falls as exp(−U).",
    "Log density": "A formula in the coordinates. It need not be normalised.",
    "Lower corner|Upper corner": "Of the box to search: one number, or one for each coordinate.",
    "Hints": "Points near modes that the search might miss, with semicolons between them.",
    **{_literal(parameter.label): parameter.meaning for parameter in PARAMETERS.values()},
    "(Lower|Upper) wall": "Particles stay inside it: one number, or one for each coordinate.",
    "Confine between walls": "Cuts the component off below, above, or both.",
    "Parameter .+": "A number that the formulas use by this name.",
    "Shape and dimensions": "The kind of component, the dimensions, and how sizes are given.",
    "Kind": "The component's shape: a Gaussian, a named shape, or your own formula.",
    "Dimensions": "How many coordinates a particle has.",
    "Sized by": "α sets heights, as in the paper. Weight sets shares of the probability.",
    "This (component|regime)'s start": "Where particles that begin in this regime start.",
    "Name": "What the legend calls this regime.",
    "Drift a, in t and x": "The mean speed in this regime: one formula for each coordinate.",
    "Diffusion σ, in t and x": "The size of the noise in this regime: a formula, or a matrix.",
    "Rate to regime [0-9]+": "Switches in unit time from this regime to that one. May use t and x.",
}
_SETTINGS = {
    "Rate scale( of [AB])?": "Multiplies every switching rate. Higher means more switches.",
    "Rule": "How the switching rates follow from the densities.",
    "Rate rule( of [AB])?": "How the rates follow from the densities. All keep the target.",
    "Rate, in rho_from, rho_to and x": "Your own rate. You are told if it misses the target.",
    "β, one for each component": "The rate between two regimes is divided by both their β.",
    "Step size h( of [AB])?": "The time that one step covers. Shorter is more exact, and slower.",
    "Particles M": "How many paths are run. Four times as many halve the noise.",
    "End time T": "How long each path runs. It must be long enough to forget the start.",
    "Scheme( of [AB])?": "How one step is taken.",
    "More settings": "The scheme, the seed, what is averaged, where particles start, and names.",
    "Precondition.*": "Fits each regime's steps to its component, for widths that differ greatly.",
    "Noise": "The random numbers in each step: Gaussian, or plain ±1.",
    "Seed": "Picks the random numbers. The same seed gives the same run.",
    "Observable to average": "A formula in x, and the regime m, whose mean is estimated.",
    "Start every particle at": "One starting point for all. Or click on the particles' plot.",
    "Start in regime": "One starting regime for all, counted from 1.",
    "Reject beyond radius": "The paper's rule: a path that goes this far is put at zero.",
    "Auto": "Chooses the rule, its scale, the scheme, h and T to suit the scenario.",
    "Error to stay within": "The root mean square error that you can accept in the estimate.",
    "Plan h, M, T": "Finds the cheapest run for that error, and starts it.",
    "Title": "Names the scenario in files and reports.",
    "Names of the coordinates": "For the axes, with semicolons between them.",
}
_TABS = {
    "Play|Pause|Replay": "Starts or stops time. Key: Space.",
    "Step": "Takes one step of length h. Key: → or S.",
    "Back": "Goes back one step. Key: ←.",
    "Timeline": "Drag it to go back to any earlier time.",
    "Enlarge .+": "Shows this plot in the large place.",
    "Reset the view": "Undoes any zooming and panning.",
    "Next": "Shows the next part of the step. Key: → or S.",
    "Skip to a switch": "Runs on to the next step in which the regime changes.",
    "Reset": "Back to the start, with the same random numbers. Key: R.",
    "Speed": "How fast the run is shown. The result is the same.",
    "Noise-free curve": "The chain's law: what the histogram would be now, with endless particles.",
    "Across|Up": "The coordinate along this axis of the plots.",
    "Choose a table…": "A CSV, TSV or xlsx file, with a row for each observation.",
    "Columns": "The measurements to fit. The first two are drawn.",
    "Weights": "The column that says how often each row occurs, as in a frequency table.",
    "Components": "How many Gaussians to fit. BIC weighs a closer fit against more of them.",
    "Decimal mark": "How the file writes one and a half.",
    "Sheet": "The sheet of the workbook to read.",
    "Sample this fit": "Runs the fitted mixture on the Live tab.",
    "Bias: step h": "The error that is left with endless time and particles.",
    "Start: time T": "What is left of the starting point as T grows.",
    "Noise: particles M": "How much the estimate varies from seed to seed.",
    "Computing time": "The error that each scheme reaches in a given time.",
    "Fit": "Fits the table again.",
    "Measure": "Measures how well the present rates mix.",
    "Run study": "Runs the view that is chosen, with these settings.",
    "Cancel": "Stops the work. What is finished is kept.",
    "Step sizes": "The values of h to run, with commas.",
    "Particles for each": "More particles lift more points clear of the noise.",
    "|".join(_literal(scheme.name) for scheme in SCHEMES.values()): (
        "Adds this scheme to the comparison, or takes it out."
    ),
    "Extrapolate": "Richardson's method: combines the runs at h and h/2 to cancel most bias.",
    "Draw rates out of": "The regime whose rates to the others are drawn.",
    "Find and apply the best": "Sets the rule and scale that reach the accuracy soonest.",
    "Accuracy, as a TVD": "The share of the probability that may still be misplaced.",
    "Allow transport": "Also tries switches that carry the particle to the other component.",
    "Start the race": "Runs A and B with the settings below.",
    "Reproduce": "Runs every row of the paper's three tables.",
    "Particles a row": "The paper's own numbers take an hour or two on two cores.",
    "Figure": "One of the paper's figures, drawn from our runs.",
    "Save all": "Every figure as PNG and SVG, in one zip file.",
}

EXPLANATIONS = _HEADER | _PARTS | _SETTINGS | _TABS
