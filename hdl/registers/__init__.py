"""The registers, and what they do to the transfers on their way to the tracker."""
