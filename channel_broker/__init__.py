"""The radio medium: who reaches whom, who hears what, and the slot clock."""
