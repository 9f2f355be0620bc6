"""The live correction desk: operators mend words in a browser before they air."""
