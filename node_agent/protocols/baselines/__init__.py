"""Well-known broadcast protocols to compare with. None is granted anything but its options."""
