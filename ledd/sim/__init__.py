"""Models of the chips that decode the real bytes and edges.

They share no arithmetic with `ledd.outputs`, so each checks the other.
"""
