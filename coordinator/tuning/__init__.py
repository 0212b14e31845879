"""The options of protocols whose nodes decide for themselves: defaults, and what they rule out."""
