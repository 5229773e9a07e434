"""The planar layout: every rail on Π₀, or in a bridge that keeps to one plane perpendicular to it."""
