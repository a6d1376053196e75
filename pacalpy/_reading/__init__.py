"""Users' text files, as people and spreadsheets write them. For the library and the command."""
