"""How fast a mixture mixes, and the rates and settings that reach an accuracy soonest."""
