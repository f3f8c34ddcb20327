"""Each way in which a file may be saved, opened into sheets of text. Start at `unpack`."""
