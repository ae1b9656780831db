"""The layouts of typed transcripts: which parts of the text name a speaker, and which are not speech."""
