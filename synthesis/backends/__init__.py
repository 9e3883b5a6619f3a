"""Results coming back: one reader for each form, and their verdicts. It loads no Qualtran."""
