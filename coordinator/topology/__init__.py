"""Networks as graphs: generating them, working out their links, and describing them."""
