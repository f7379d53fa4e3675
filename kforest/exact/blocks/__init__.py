"""Splitting at cut nodes, which suits trees and long, sparse graphs."""
