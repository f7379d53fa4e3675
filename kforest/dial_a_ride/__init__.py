"""Dial-a-Ride with one vehicle of limited capacity."""
