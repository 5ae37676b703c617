"""The network as typed records and arrays. Nothing here knows PyNN or C."""
