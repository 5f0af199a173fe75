"""Austin and van Buuren (2025): predictive mean matching for nominal and ordinal variables."""
