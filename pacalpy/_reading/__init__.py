"""Users' text files, as people and spreadsheets write them. For the library and the command.

text         a path's text, whatever its encoding
formats      the kinds of data file
table        the numbers in chosen columns, and missing values
layout       where the data begin, judged with the help of:
  preamble     the text above a table
  delimiters   what parts the cells
  comments     comments, and rows that look like them
  header       which line is the header; row names
  headings     the headings in a line
  units        a row or a column of units
ambiguity    warnings about a reading that is not the only one
cells        the cells of a line
numerals     a cell as a number
writing      replacing a file whole
"""
