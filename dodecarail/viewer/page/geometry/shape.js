// The tiling's constants, as Python worked them out. `assembly.py` says what each is.

export const SHAPE = JSON.parse(document.getElementById("shape").textContent);

export const FACES = [..."0123456789ab"];
