"""van Buuren, Brand, Groothuis-Oudshoorn and Rubin (2006): fully conditional specification."""
