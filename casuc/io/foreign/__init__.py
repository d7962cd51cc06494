"""Other tools' formats. Each yields the files of a case folder."""
