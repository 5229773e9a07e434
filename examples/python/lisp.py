"""A small Lisp, and a program in it that lists the primes up to 20.

It has numbers, pairs, closures, `define`, `lambda`, `if` and `quote`. A pair is a tuple, and the empty list is None.
"""

PROGRAM = """
(define prime?
  (lambda (n d)
    (if (< n (* d d)) 1
      (if (mod n d) (prime? n (+ d 1)) 0))))

(define primes
  (lambda (n last)
    (if (< last n) (quote ())
      (if (prime? n 2)
        (cons n (primes (+ n 1) last))
        (primes (+ n 1) last)))))

(primes 2 20)
"""

tokens = PROGRAM.replace("(", " ( ").replace(")", " ) ").split()
position = 0
definitions = None  # like any scope, a chain of (name, value, rest)


def read_list():
    """The expressions up to the next closing bracket, or to the end."""
    global position
    if position == len(tokens):
        return None
    token = tokens[position]
    position += 1
    if token == ")":
        return None
    first = read_list() if token == "(" else int(token) if token.isdigit() else token
    return (first, read_list())


def look_up(name, scope):
    """A name that nothing binds stands for itself, as a primitive's does."""
    for chain in (scope, definitions):
        while chain is not None:
            bound, value, chain = chain
            if bound == name:
                return value
    return name


def evaluate(expression, scope):
    global definitions
    if isinstance(expression, int):
        return expression
    if isinstance(expression, str):
        return look_up(expression, scope)
    head, rest = expression
    if head == "quote":
        return rest[0]
    if head == "lambda":
        return (rest, scope)
    if head == "if":
        test, (then, (otherwise, _)) = rest
        return evaluate(then if evaluate(test, scope) else otherwise, scope)
    if head == "define":
        name, (body, _) = rest
        value = evaluate(body, scope)
        definitions = (name, value, definitions)
        return name
    function, arguments = evaluate_each(expression, scope)
    if isinstance(function, str):
        return primitive(function, arguments)
    (names, (body, _)), scope = function
    while names is not None:
        name, names = names
        value, arguments = arguments
        scope = (name, value, scope)
    return evaluate(body, scope)


def evaluate_each(expressions, scope):
    if expressions is None:
        return None
    first, rest = expressions
    return (evaluate(first, scope), evaluate_each(rest, scope))


def primitive(name, arguments):
    a, rest = arguments
    if name == "car":
        return a[0]
    if name == "cdr":
        return a[1]
    b, _ = rest
    if name == "cons":
        return (a, b)
    if not isinstance(a, int) or not isinstance(b, int):
        raise TypeError
    if name == "+":
        return a + b
    if name == "-":
        return a - b
    if name == "*":
        return a * b
    if name == "mod":
        return a % b
    if name == "<":
        return 1 if a < b else 0
    raise NameError


def show(value):
    if isinstance(value, (int, str)):
        print(value, end="")
        return
    print("(", end="")
    while value is not None:
        first, value = value
        show(first)
        if value is not None:
            print(" ", end="")
    print(")", end="")


program = read_list()
while program is not None:
    expression, program = program
    result = evaluate(expression, None)
show(result)
print()
