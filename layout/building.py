"""From a recipe to a machine that is ready to start, with its values in its registers."""

from dataclasses import replace

from dodecarail_support.errors import InputError
from layout.compiler import Options, compile_program
from layout.input_lines import with_input_lines
from layout.machines.configuration import Configuration
from layout.machines.recipe import Recipe
from layout.programs.powers import with_powers_printed
from layout.programs.starting import start_values, warn_of_missing, with_inputs
from layout.progress import Progress
from layout.universal import cambridge


def build(recipe: Recipe, max_cells: int, progress: Progress) -> Configuration:
    """On the universal machine, the user's program is the guest: it becomes that machine's start values."""
    given = recipe.values or {}
    recipe = recipe._replace(program=with_input_lines(recipe.program, recipe.input, given))
    program = with_powers_printed(with_inputs(recipe.program, given), recipe.powers_of)
    values = start_values(program, given)
    warn_of_missing(program, recipe.values)

    guest = None
    if recipe.on:
        if program.prints:
            raise InputError(f"{program.name} prints, which no program can do on the universal machine")
        numbers = cambridge.numbering(program)
        guest = {name: numbers[name] for name in (*program.registers, *program.holders())}
        values = cambridge.encode(program, values)
        program = cambridge.machine()

    options = Options(recipe.registers, recipe.layout, max_cells, progress, recipe.cache)
    configuration = compile_program(program, options).configuration
    if recipe.on and configuration.blueprint:
        configuration = Configuration(configuration.driver, replace(configuration.blueprint, guest=guest))
    configuration.set(dict.fromkeys(program.registers, 0) | values)
    configuration.recipe = recipe._replace(values=given)
    return configuration
