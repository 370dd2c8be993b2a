"""The same work in the syntax of each tool, and the output that it has to give."""

import json
import random
from collections.abc import Callable
from dataclasses import dataclass, field

PROSE = "the quick brown fox jumps over a lazy dog while seven other small animals watch from under the old stone bridge near town"
WORDS = PROSE.split()
PHP = ["php", "-n", "-d", "memory_limit=-1", "-d", "output_buffering=65536"]
CPP = ["cpp", "-P", "-undef", "-nostdinc", "-ftrack-macro-expansion=0"]
JINJA = ["minijinja-cli", "--no-newline"]


@dataclass
class Workload:
    expected: str
    #: For each tool, its command and its document. `{}` stands for the document, or else it comes last.
    tools: dict[str, tuple[list[str], str]]
    files: dict[str, str] = field(default_factory=dict)


def prose(lines: int, macro_share: float) -> Workload:
    rng = random.Random(1)
    table = {f"name_{i}": f"value{i}" for i in range(200)}
    names = list(table)
    block = [
        [rng.choice(names if rng.random() < macro_share else WORDS) for _ in range(12)] for _ in range(1000)
    ]
    source = "".join(" ".join(line) + "\n" for line in block) * (lines // 1000)
    result = "".join(" ".join(table.get(word, word) for word in line) + "\n" for line in block)

    def document(form: str) -> str:
        return "".join(form % pair for pair in table.items()) + source

    return Workload(
        result * (lines // 1000),
        {
            "iperl": (["-B"], document('!define("%s", "%s")\n')),
            "m4": (["m4"], document("define(`%s',`%s')dnl\n")),
            "cpp": (CPP, document("#define %s %s\n")),
        },
    )


def startup(_scale: int) -> Workload:
    return Workload(
        "Hello, 42\n",
        {
            "iperl": (["-B"], "Hello, !<6*7>!\n"),
            "m4": (["m4"], "Hello, eval(6*7)\n"),
            "gpp": (["gpp"], "Hello, #eval 6*7\n\n"),
            "php": (PHP, "Hello, <?=6*7?>\n\n"),
            "minijinja": (JINJA, "Hello, {{ 6*7 }}\n\n"),
        },
    )


def calls(scale: int) -> Workload:
    rows = range(300_000 * scale)
    bare = "".join(f"see PAIR(k{i},{i}) here\n" for i in rows)
    quoted = "".join(f'see PAIR("k{i}",{i}) here\n' for i in rows)
    return Workload(
        "".join(f"see [k{i} is {i}] here\n" for i in rows),
        {
            "iperl": (["-B"], '!define("PAIR(k, v)", "[$k is $v]")\n' + quoted),
            "m4": (["m4"], "define(`PAIR',`[$1 is $2]')dnl\n" + bare),
            "cpp": (CPP, "#define PAIR(k,v) [k is v]\n" + bare),
        },
    )


def table(scale: int) -> Workload:
    n = 2000 * scale
    rows = (
        "<tr>" + "".join(f"<td>{r * c}</td>" for c in range(1, 1001)) + "</tr>\n" for r in range(1, n + 1)
    )
    return Workload(
        "".join(rows),
        {
            "iperl": (
                ["-B"],
                f"!for r = 1, {n} do\n<tr>!{{ for c = 1, 1000 do }}!<td>!<r*c>!</td>!}}!</tr>\n!end\n",
            ),
            "php": (
                PHP,
                f"<?php for($r=1;$r<={n};$r++){{?><tr><?php for($c=1;$c<=1000;$c++){{?><td><?=$r*$c?></td><?php }}?></tr>\n<?php }}",
            ),
            "minijinja": (
                JINJA,
                f"{{% for r in range(1,{n + 1}) %}}<tr>{{% for c in range(1,1001) %}}<td>{{{{r*c}}}}</td>{{% endfor %}}</tr>\n{{% endfor %}}",
            ),
            "erb": (
                ["erb", "-T", "0"],
                f"<% (1..{n}).each do |r| %><tr><% (1..1000).each do |c| %><td><%=r*c%></td><% end %></tr>\n<% end %>",
            ),
        },
    )


def bits(scale: int) -> Workload:
    rows = range(200_000 * scale)

    def document(form: str) -> str:
        return "".join(f"line {i} has {form % i} in it\n" for i in rows)

    return Workload(
        "".join(f"line {i} has {i + 7} in it\n" for i in rows),
        {
            "iperl": (["-B"], "!local x = 7\n" + document("!<x+%d>!")),
            "php": (PHP, "<?php $x=7;?>" + document("<?=$x+%d?>")),
            "minijinja": (JINJA, "{% set x=7 %}" + document("{{x+%d}}") + "\n"),
        },
    )


def includes(scale: int) -> Workload:
    n = 100_000 * scale
    return Workload(
        "".join(f"item {i} of the list\n" for i in range(1, n + 1)),
        {
            "iperl": (["-B"], f'!for k = 1, {n} do i = k include("part.txt") end\n'),
            "php": (PHP, f"<?php for($i=1;$i<={n};$i++) include 'part.php';"),
            "minijinja": (
                JINJA,
                f"{{% for a in range({scale * 10}) %}}{{% for b in range(1,10001) %}}{{% set i=a*10000+b %}}{{% include 'part.j2' %}}{{% endfor %}}{{% endfor %}}",
            ),
        },
        {
            "part.txt": "item !<i>! of the list\n",
            "part.php": "item <?=$i?> of the list\n",
            "part.j2": "item {{i}} of the list\n\n",
        },
    )


def data(scale: int) -> Workload:
    users = [{"name": f"user <{i}> & co", "age": i % 90, "admin": i % 7 == 0} for i in range(200_000 * scale)]
    items = (
        f"<li>user &lt;{i}&gt; &amp; co: {u['age']}{' *' if u['admin'] else ''}</li>\n"
        for i, u in enumerate(users)
    )
    return Workload(
        "".join(items),
        {
            "iperl": (
                ["-X", "--data", "users.json"],
                "<{ for _, u in ipairs(users) do }><li>&<u.name>;: &<u.age>;<{ if u.admin then }> *<}></li>\n<}>",
            ),
            "php": (
                PHP,
                "<?php foreach(json_decode(file_get_contents('users.json'))->users as $u){?><li><?=htmlspecialchars($u->name)?>: <?=$u->age?><?php if($u->admin){?> *<?php }?></li>\n<?php }",
            ),
            "minijinja": (
                [*JINJA, "-a", "html", "{}", "users.json"],
                "{% for u in users %}<li>{{u.name}}: {{u.age}}{% if u.admin %} *{% endif %}</li>\n{% endfor %}",
            ),
        },
        {"users.json": json.dumps({"users": users})},
    )


def repeated(flag: str, head: str, part: str, result: str, count: int) -> Callable[[int], Workload]:
    """`part` over and over, with `@` standing for its number."""

    def make(scale: int) -> Workload:
        def many(form: str) -> str:
            numbers = range(count * scale)
            return "".join(form.replace("@", str(i)) for i in numbers) if "@" in form else form * len(numbers)

        return Workload(many(result), {"iperl": ([flag], head + many(part))})

    return make


def many_macros(scale: int) -> Workload:
    numbers = range(50_000 * scale)
    definitions = "".join(f'!define("m{i}", "v{i}")\n' for i in numbers)
    uses = "".join(f"some m{i} and m{i}x\n" for i in numbers)
    return Workload(
        "".join(f"some v{i} and m{i}x\n" for i in numbers), {"iperl": (["-B"], definitions + uses)}
    )


SENTENCE = "The fox and the other foxes went over the bridge, then off to town.\n"
NEAR_MISSES = "!</ ! { >! }! & &A1 #x < { <lu <script P` &A "

#: Work that no peer shares. Its time has to grow in step with its size.
ALONE: dict[str, Callable[[int], Workload]] = {
    "m4 style": repeated(
        "-M", "define('A', '<$1>')", "A(@) ifelse(@, -1, 'x', 'y') dnl\n# A\n", "<@> y # A\n", 50_000
    ),
    "xml style": repeated(
        "-X",
        "<{ v = '<' define('A', 'b') }>",
        "<p a=`v`>&<v>; &A; @</p>\n<!-- c -->\n",
        '<p a="&lt;">&lt; b @</p>\n',
        50_000,
    ),
    "pod style": repeated(
        "-P",
        "=for lua v = 1\n\n",
        "=head1 H P<v>\n\n@ P<< v >>\n\n=cut\ncode\n",
        "=head1 H 1\n\n@ 1\n\n",
        50_000,
    ),
    "50,000 macros": many_macros,
    "ordinary words": repeated(
        "-B",
        "!define('the', 'a') define('fox', 'cat') define('to', 'TO')\n",
        SENTENCE,
        "The cat and a other foxes went over a bridge, then off TO town.\n",
        75_000,
    ),
    "define between lines": repeated(
        "-B", "", "!define('A', @) define('N@', '')\nline A\n", "line @\n", 50_000
    ),
    "expression arguments": repeated(
        "-B", "!x = 0 define('A', '<$1>')\n", "see A(x + @)\n", "see <@>\n", 50_000
    ),
    "one long line": repeated(
        "-B",
        "!define('A', 'b')\n",
        "some words, A and more words that go on and on .. ",
        "some words, b and more words that go on and on .. ",
        100_000,
    ),
    "non-ASCII": repeated(
        "-B",
        "!define('имя', 'name')\n",
        "«имя»、имена。名前はまだ無い—имя—",
        "«name»、имена。名前はまだ無い—name—",
        100_000,
    ),
    "near misses, bang": repeated("-B", "!define('A2', 'b')\n", NEAR_MISSES, NEAR_MISSES, 100_000),
    "near misses, xml": repeated(
        "-X",
        "<{ define('A', 'b') }>",
        "<!- <lu <script <a b=' & &A &B; { <} ",
        "<!- <lu <script <a b=' & &A &B; { <} ",
        100_000,
    ),
    "near misses, cpp": repeated("-E", "", "/* ' \\\" / # ", "/* ' \\\" / # ", 400_000),
}
