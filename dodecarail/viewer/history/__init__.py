"""Moving a machine through time, for both kinds of page. Start at `timeline`; `debugger` moves it by lines."""
