"""`predict`: the fastest method that holds, with an interval that covers its error."""
