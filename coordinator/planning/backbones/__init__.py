"""Backbones: connected dominating sets, and how small one can be.

Unless it says otherwise, an algorithm here takes a connected network whose links are all two-way.
"""
