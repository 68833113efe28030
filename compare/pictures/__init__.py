"""Pictures, as matplotlib figures. Nothing here needs a screen."""
