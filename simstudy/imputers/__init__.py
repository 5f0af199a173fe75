"""What an imputer is, how one is found and built, and the one function that runs it."""
