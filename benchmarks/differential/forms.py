"""The pieces of Python that seeded programs are made of. Each has holes, which are filled by sort:

    $I    an expression of the sort I            ?I    one that may also use the number k
    @I    a variable of that sort, to be set     !I    one to be read, or changed in place

A line `...` stands for a block, and `...loop` for one that may break or continue. `~` is a number that is new in each
statement. `say` prints its argument and returns it, and `bump` changes the global i, so both show the order of events.
"""


def _forms(text: str) -> list[str]:
    return [each.strip() for line in text.strip().splitlines() for each in line.split(" ; ")]


# I number, B truth, O number or None, R range, S string, L list of numbers, T tuple of numbers, P pair of numbers,
# D dictionary of numbers, E dictionary from strings to lists, Z set of numbers, W list of strings, N list of lists,
# M list of anything, G anything that gives numbers, Y iterator of numbers, F function of a number, A anything.
VARIABLES = {
    "I": "i j n", "B": "b", "O": "o", "S": "s u", "L": "xs ys", "T": "t", "P": "pair", "D": "d", "E": "e", "Z": "z",
    "W": "ws", "N": "grid", "M": "mixed", "Y": "it", "F": "fn", "A": "a",
}  # fmt: skip

LITERALS = {
    "I": _forms("0 ; 1 ; 1 ; 2 ; 2 ; 3 ; 4 ; 5 ; 7 ; 9 ; 12 ; 37 ; (-1) ; (-2) ; (-6)"),
    "B": _forms("True ; False"),
    "O": _forms("None ; 0 ; 3"),
    "R": _forms("range(3) ; range(1, 4) ; range(2, -2, -1)"),
    "S": _forms("""'' ; 'a' ; 'b' ; 'ab' ; 'Hi yo' ; 'a,b' ; ' 12 ' ; "it's" ; 'é{%' ; '7'"""),
    "L": _forms("[] ; [4] ; [1, 2, 3] ; [3, -1, 3, 0] ; [2, 0, 1] ; [5, 1, 4, 1, 5, 9, 2, 6]"),
    "T": _forms("() ; (2,) ; (1, -2, 3)"),
    "P": _forms("(1, 2) ; (0, -3)"),
    "D": _forms("{} ; {1: 2} ; {2: 0, 0: 5, 1: -1}"),
    "E": _forms("{} ; {'a': [1], 'b': []}"),
    "Z": _forms("set() ; {1} ; {3, 1, 2} ; {9, 1, 0, 4}"),
    "W": _forms("[] ; ['b', 'a'] ; ['to', 'be', 'or']"),
    "N": _forms("[[1, 2], [3]] ; [[0] * 2] * 2 ; [[], [2]]"),
    "M": _forms("[] ; [None, 1, 'a', (True, -1)]"),
    "G": _forms("range(3) ; (2, -1)"),
    "Y": _forms("iter(range(4)) ; (k * k for k in range(3))"),
    "F": _forms("abs ; (lambda k: k + 1) ; (lambda k: -k)"),
    "A": _forms("None ; 1 ; -1 ; True"),
}

EXPRESSIONS = {
    "I": _forms("""
        $I + $I ; $I + $I ; $I - $I ; $I - $I ; $I * $I ; !I - 1 ; !I + 1 ; -$I ; +$B ; abs($I) ; $I + $B ; $B * $I
        $I // 2 ; $I % 3 ; $I // -3 ; $I % -4 ; $I // ($I or 1) ; $I % ($I or 5) ; $I // $I ; $I ** 2 ; $I ** ($I % 3)
        $I & $I ; $I | $I ; $I ^ $I ; $I & 3 ; $I << 1 ; $I >> 1 ; $I >> $I % 4 ; -1 - $I ; pow($I, $I % 4, 7)
        $I and $I ; $I or $I ; $I if $B else $I ; $O or $I ; min($I, $I) ; max($I, $I, $I) ; int($B) ; bump($I)
        i - j if i >= j else j - i ; n - 2 if n > 1 else n ; (@I := $I) + !I ; !I + (@I := $I) ; !I - bump($I)
        sum(?I for k in $R) ; sum(?I for k in $G if ?B) ; max(?I for k in range(1 + $I % 3)) ; sum([?I for k in $G])
        sum($G) ; sum($G, $I) ; min($G, default=$I) ; max($G, key=$F, default=0) ; $F($I) ; !F(!F($I)) ; len($R)
        len($S) ; len($L) ; len($D) ; len($Z) ; len($M) ; $L[$I % 2] ; ($L or [1])[-1] ; ($T + (1,))[0] ; $P[$B]
        !L.pop() if !L else 0 ; $L.count($I) ; $D.get($I, $I) ; !D.setdefault($I, $I) ; !D.pop($I, $I) ; $D[1]
        $S.find($S) ; $S.count('a') ; ord(($S + 'x')[0]) ; int(str($I)) ; next(!Y, $I) ; len($N[0]) ; int(input())
        (lambda k, m=$I: ?I + m)($I) ; (lambda *v: len(v))(*$G)
    """),
    "B": _forms("""
        $I < $I ; $I <= $I ; $I > $I ; $I >= $I ; $I == $I ; $I != $I ; !I > 0 ; !I == 0 ; !I < 0 ; !I >= !I ; !I != 1
        $I < $I <= $I ; $I == $I != $I ; not $I ; not $B ; $B and $B ; $B or $B ; $B == $B ; $B & $B ; $B ^ $B
        bool($A) ; not $A ; $O is None ; !O is not None and !I > 0 ; $O == $I ; $A == $A ; $A != $I ; $B is True
        $I in ($I, $I) ; $I not in $R ; $I in $G ; $A in $M ; $S in $S ; $S in $W ; $I in $D ; $I in $Z ; $S in $E
        $S < $S ; $L <= $L ; $T > $T ; $P == $P ; $L == $L ; !L is !L ; $Z <= $Z ; $D == $D ; $S.isdigit()
        any(?B for k in $G) ; all(?B for k in $R) ; any([?I for k in $G]) ; all($G) ; $S.startswith($S)
        isinstance($A, int) ; isinstance($A, (str, list)) ; type($A) is int ; type($A) == bool
    """),
    "O": _forms("$I ; None if $B else $I ; $O and $I ; $O or $O ; $D.get($I) ; next(!Y, None)"),
    "R": _forms("""
        range($I % 4) ; range($I % 5 - 2, $I % 4) ; range($I % 6, -1, -2) ; range(1, $I % 8, 3) ; range(len($L))
        range($I % 5, $I % 5, $I % 5 - 2 or 1) ; range(min(!I, 4)) ; range(min(!I, 3), 0, -1)
    """),
    "S": _forms("""
        $S + $S ; $S * ($I % 3) ; $S[$I:] ; $S[:$I] ; $S[::-1] ; ($S + 'q')[-1] ; str($A) ; repr($A) ; str($I)
        $S if $B else $S ; $S or $S ; $S.upper() ; $S.strip() ; $S.replace('a', $S) ; $S.join($W) ; chr(97 + $I % 26)
        ''.join(str(k) for k in $G) ; '-'.join(map(str, $G)) ; max($S, $S) ; bin($I) ; input() ; input($S)
        f'{!I}:{!A}' ; f'{!S!r:>6}{!I:+03}' ; f'{!L}{!L.append(1)}' ; f'{!I:{!I % 4 + 1}}|{!B}' ; f'{!I=}{bump(1)}'
        '%d|%s' % ($I, $A) ; '%s' % $A ; '%3d%%' % $I ; '%-3s|%r|%x' % ($S, $A, $I) ; '%s %s' % ($L, $I) ; '%d,%d' % $P
        '{} {}'.format($A, $I) ; '{1}{0}{1}'.format($I, $S) ; '{v:>4}{w!r}'.format(w=$A, v=$I) ; format($I, 'b')
    """),
    "L": _forms("""
        [$I, $I] ; [$I] * ($I % 3) ; $L + $L ; $L[$I:$I] ; $L[:] ; $L[::$I or 2] ; $L[1:] ; list($G) ; [*$G, $I]
        [?I for k in $G] ; [?I for k in $R if ?B] ; [m + ?I for k in $R for m in range(k)] ; $L if $B else $L
        sorted($G) ; sorted($G, key=$F, reverse=$B) ; $L.copy() ; $L or $L ; ($N or [[]])[-1] ; $E.get($S, $L)
        [k * m for k, m in zip($G, $G)] ; [k - m for k, m in enumerate($G)] ; [k for row in $N for k in row]
        [f(1) for f in [lambda m: m + k for k in $R]] ; [f() for f in [lambda k=k: ?I for k in $R]] ; (@L := $L)
    """),
    "T": _forms("($I, $I, $I) ; ($I,) ; $P ; tuple($G) ; $T + $T ; $T[$I:] ; (*$G, $I) ; $T * 2"),
    "P": _forms("($I, $I) ; ($I, $I) ; divmod($I, $I or 2) ; $P[::-1] ; max($P, $P) ; $P if $B else $P"),
    "D": _forms("""
        {$I: $I, $I: $I} ; {?I: ?I for k in $G} ; dict(zip($G, $G)) ; dict(enumerate($G)) ; $D.copy() ; $D | $D
        {**$D, $I: $I} ; dict.fromkeys($G, $I) ; {m: k for k, m in $D.items()} ; dict([$P, $P])
    """),
    "E": _forms("{$S: $L} ; {w: [len(w)] for w in $W} ; dict(a=$L, b=$L)"),
    "Z": _forms("{$I % 9, $I % 20} ; {?I % 12 for k in $G} ; set($R) ; $Z | $Z ; $Z & $Z ; $Z - $Z ; $Z ^ $Z"),
    "W": _forms("""
        [$S, $S] ; $S.split() ; $S.split(',') ; list($S) ; sorted($W) ; sorted($W, key=len) ; [w + $S for w in $W]
        list($E) ; list(map(str.upper, $W)) ; $W[::-1] ; input().split()
    """),
    "N": _forms("[$L, $L] ; [$L] * 2 ; [[?I for m in $R] for k in $R] ; sorted($N) ; $N[:] ; list($E.values())"),
    "M": _forms("[$A, $A] ; $M + [$A] ; [m for m in $M if m] ; list(zip($G, $S)) ; list($D.items()) ; $M[$I:]"),
    "G": _forms("""
        $R ; $R ; reversed($R) ; ($I, $I) ; [$I, $I, $I] ; $L ; !L ; $T ; $Z ; $D ; $D.values() ; $Y ; !Y
        reversed($L) ; (?I for k in $G) ; (k for k in $G if ?B) ; map($F, $G) ; filter($F, $G) ; map(ord, $S)
    """),
    "Y": _forms("iter($G) ; (?I for k in $G) ; map($F, $G) ; filter(None, $G) ; (k + m for k, m in zip($G, $R))"),
    "F": _forms("lambda k: ?I ; lambda k: ?I ; lambda k, m=$I: ?I - m ; $F if $B else $F ; [$F, $F][$B]"),
    "A": _forms("""
        $I ; $I ; $B ; $O ; $S ; $L ; $T ; $P ; $D ; $E ; $Z ; $W ; $N ; $A if $B else $A ; $A or $A ; $A and $A
        $I if $B else $B ; ($A, $S) ; ($M or [0])[0]
    """),
}

SIMPLE = _forms("""
    print($I) ; print($I, $B) ; print($A) ; print($A, $A, sep='|') ; print($I, end=' ') ; print(*$G) ; print($S)
    print('yes' if $B else 'no', $I) ; print(f'{!I:3} {!I - !I} {!B}') ; print($S, $I, sep=$S, end=$S)
    @I += $I ; @I -= $I ; @I -= 1 ; @I *= $I ; @I //= 2 ; @I %= $I or 3 ; @I ^= $I ; @I = @I = $I
    @I, @I = $I, $I ; @I, @I = !I, !I ; @I, @I = $P ; @I, *@L = $L + [0] ; *@L, @I = $I, *$G ; @A, @A = $A, $A
    (@I, @I), @S = $P, $S ; @L = @L = $L ; @S += $S ; @L += $G ; @L *= $I % 3 ; @T += $T ; @Z |= $Z ; @Z -= $Z
    !L.append($I) ; !L.extend($T) ; !L.insert($I, $I) ; !L.sort() ; !L.sort(key=lambda k: k % 3) ; !L.reverse()
    !L[$I:$I] = $G ; del !L[$I:$I] ; !D[$I] = $I ; !D[!I] = !D.get(!I, 0) + 1 ; !D.update($D) ; !Z.add($I % 16)
    !Z.discard($I) ; !E.setdefault($S, []).append($I) ; !W.append($S) ; !N.append($L) ; !M.append($A) ; $I ; $A
""")

# These often fail.
RISKY = _forms("""
    !L[$I] = $I ; !L[$I] += $I ; !L[0], !L[-1] = !L[-1], !L[0] ; @I, !L[!I] = $I, $I ; del !L[$I] ; !L.remove($I)
    !D[$I] -= $I ; del !D[$I] ; !N[$I % 2][0] = $I ; !N[0] += $L ; !Z.remove($I) ; @I = $L[$I] ; @I = $D[$I]
    @I = $I // $I ; @I %= $I ; @I = 1 << $I % 5 - 1 ; @I = int($S) ; @I = $O + 1 ; @I = max($G) ; @I = $L.index($I)
    @I, @I = $G ; @I, @I, *@L = $G ; @S = $S[$I] ; @A = $A + $A ; @A = $A * 2 ; @B = $A < $I ; @I = len($A) ; @A = -$A
    @A = $A[0] ; @I = !L.pop($I) ; @I = [$F][0]() ; print(list($A)) ; assert $B
    assert $I, say($I) ; raise ValueError ; raise KeyError($I) ; print(next(!Y, 0), 6 // $I) ; print($I, $O - 1)
""")

COMPOUND = [
    *["if $B:\n ..."] * 2,
    *["if $B:\n ...\nelse:\n ..."] * 2,
    "if $I:\n ...\nelif $A:\n ...\nelse:\n ...",
    "if i > j:\n print(i - j - 1)\n ...\n print(i - j)",
    "if (v~ := $O) is not None:\n @I = v~ + 1\n ...",
    "v~ = $A\nif isinstance(v~, int):\n @I = v~ - 1\nelif v~:\n ...",
    *["for @I in $R:\n ...loop"] * 2,
    "for @I in reversed($R):\n ...loop\nelse:\n ...",
    "for @I in $G:\n ...loop",
    "for @I in $G:\n ...loop\nelse:\n ...",
    "for @A in ($A, $A):\n ...loop",
    "for @A in $M:\n ...loop",
    "for @S in $S:\n ...loop",
    "for @L in $N:\n ...loop",
    "for @I, @I in enumerate($G, $I):\n ...loop",
    "for @I, @S in enumerate($W):\n ...loop\nelse:\n ...",
    "for @I, @I in zip($G, $G):\n ...loop",
    "for @I, @I in [$P, ($I, $I)]:\n ...loop",
    "for @I, @I in $D.items():\n ...loop",
    "for @S, @L in sorted($E.items()):\n ...loop",
    "v~ = 3\nwhile v~ and $B:\n v~ -= 1\n ...loop",
    "v~ = 0\nwhile (v~ := v~ + 1) < 3:\n ...loop\nelse:\n ...",
    "v~ = 0\nwhile True:\n v~ += 1\n if v~ > 2 or $B:\n  break\n ...loop",
    "v~ = $L[:3]\nwhile v~:\n @I = v~.pop()\n ...loop",
]

# X is a risky statement.
GUARDED = [
    *["try:\n $X\nexcept Exception:\n print('caught')"] * 2,
    "try:\n ...\n $X\n ...\nexcept (ValueError, TypeError, AssertionError):\n ...\nexcept Exception:\n print('other')",
    "try:\n $X\nexcept LookupError:\n print('lookup')\nexcept Exception:\n ...\nelse:\n ...",
    "try:\n try:\n  $X\n except IndexError:\n  $X\n ...\nexcept Exception:\n ...",
    "v~ = $A\nif $B:\n del v~\ntry:\n print(v~)\nexcept NameError:\n print('unset')",
]

# Each with its parameters' sorts and its calls. The braces stand for its name.
SIGNATURES = [
    ("", {}, ["{}()"]),
    ("p~", {"p~": "I"}, ["{}($I)", "{}(p~=$I)"]),
    ("p~, q~=$I", {"p~": "I", "q~": "I"}, ["{}($I)", "{}($I, $I)", "{}(q~=$I, p~=$I)", "{}(*$P)"]),
    ("p~, /, q~=2, *, r~=None", {"p~": "I", "q~": "I", "r~": "O"}, ["{}($I)", "{}($I, r~=$O)", "{}($I, r~=$I, q~=$I)"]),
    ("p~, q~=[]", {"p~": "I", "q~": "L"}, ["{}($I)", "{}($I, $L)"]),
    ("p~, *q~", {"p~": "I", "q~": "T"}, ["{}($I)", "{}($I, $I, $I)", "{}($I, *$G)"]),
    ("p~, q~", {"p~": "A", "q~": "S"}, ["{}($A, $S)", "{}($A, q~=$S)"]),
    ("p~, q~", {"p~": "F", "q~": "I"}, ["{}($F, $I)"]),
    ("p~", {"p~": "D"}, ["{}($D)"]),
]

HELPERS = {
    "say": "def say(x):\n    print('<', x, '>', end='')\n    return x",
    "bump": "def bump(x):\n    global i\n    i += 1\n    return x",
}
INPUT = "3\n-12\n 7 \n0\n" * 5
