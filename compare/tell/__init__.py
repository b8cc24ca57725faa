"""Results in words: one file for each study, which builds its ``Telling``."""
