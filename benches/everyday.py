"""Workloads with the loops, formats, helpers and data that templates usually have."""

import base64
import json
import random
from typing import TypedDict

from workloads import JINJA, PHP, WORDS, Workload, includes


class Person(TypedDict):
    name: str
    team: str
    score: int
    tags: list[str]


def people(count: int) -> list[Person]:
    rng = random.Random(2)
    return [
        {
            "name": f"{rng.choice(WORDS)} {rng.choice(WORDS)}{i}",
            "team": rng.choice(WORDS),
            "score": rng.randrange(100_000),
            "tags": rng.sample(WORDS, 3),
        }
        for i in range(count)
    ]


def report(scale: int) -> Workload:
    """Strings, formats, branches and a helper: what a page's loop usually holds."""
    users, turns = people(1000), 200 * scale
    rows = "".join(
        f'<tr class="{"odd" if i % 2 else "even"}"><td>{u["name"].upper()}</td><td>{u["score"] / 100:.2f}</td>'
        f"<td>{'high' if u['score'] > 50_000 else 'low'}</td><td>{', '.join(u['tags'])}</td></tr>\n"
        for i, u in enumerate(users, 1)
    )
    ours = (
        f"<{{ for _ = 1, {turns} do for i, u in ipairs(users) do }}>"
        """<tr class="&<i % 2 == 1 and "odd" or "even">;"><td>&<u.name:upper()>;</td><td>&<% "%.2f", u.score / 100>;</td>"""
        """<td><{ if u.score > 50000 then }>high<{ else }>low<}></td><td>&<join(u.tags, ", ")>;</td></tr>\n<{ end end }>"""
    )
    php = (
        f"<?php $d=json_decode(file_get_contents('few.json'));for($t=0;$t<{turns};$t++)foreach($d->users as $i=>$u){{?>"
        """<tr class="<?=$i%2?'even':'odd'?>"><td><?=htmlspecialchars(strtoupper($u->name))?></td><td><?=sprintf('%.2f',$u->score/100)?></td>"""
        """<td><?php if($u->score>50000){?>high<?php }else{?>low<?php }?></td><td><?=htmlspecialchars(implode(', ',$u->tags))?></td></tr>\n<?php }"""
    )
    return Workload(
        rows * turns,
        {"iperl": (["-X", "--data", "few.json"], ours), "php": (PHP, php)},
        {"few.json": json.dumps({"users": users})},
    )


def partials(scale: int) -> Workload:
    """An include that is given variables and an indent."""
    n = 100_000 * scale
    ours = f'!for k = 1, {n} do include("part.txt", {{with = {{i = k}}, indent = 2}}) end\n'
    php = f"<?php function part($i){{echo '  ';include 'part.php';}} for($i=1;$i<={n};$i++) part($i);"
    jinja = (
        f"{{% for a in range({scale * 10}) %}}{{% for b in range(1,10001) %}}{{% with i=a*10000+b %}}"
        "  {% include 'part.j2' %}{% endwith %}{% endfor %}{% endfor %}"
    )
    return Workload(
        "".join(f"  item {i} of the list\n" for i in range(1, n + 1)),
        {"iperl": (["-B"], ours), "php": (PHP, php), "minijinja": (JINJA, jinja)},
        includes(0).files,
    )


def sorting(scale: int) -> Workload:
    """Records sorted by a field, then a map walked in key order."""
    users = people(100_000 * scale)
    result = "".join(f"{u['name']}\n" for u in sorted(users, key=lambda u: u["score"]))
    result += "".join(f"{u['name']}={u['score']}\n" for u in sorted(users, key=lambda u: u["name"]))
    ours = (
        "!table.sort(users, function(a, b) return a.score < b.score end)\n!local by = {}\n"
        "!for _, u in ipairs(users) do by[u.name] = u.score\n!<u.name>!\n!end\n"
        "!for k, v in pairs(by) do\n!<k>!=!<v>!\n!end\n"
    )
    php = (
        "<?php $s=json_decode(file_get_contents('many.json'))->users;usort($s,fn($a,$b)=>$a->score<=>$b->score);"
        'foreach($s as $u){$by[$u->name]=$u->score;echo $u->name,"\\n";}ksort($by,SORT_STRING);'
        'foreach($by as $k=>$v)echo "$k=$v\\n";'
    )
    jinja = (
        "{% for u in users|sort(attribute='score') %}{{u.name}}\n{% endfor %}"
        "{% for u in users|sort(attribute='name',case_sensitive=true) %}{{u.name}}={{u.score}}\n{% endfor %}"
    )
    return Workload(
        result,
        {
            "iperl": (["-B", "--data", "many.json"], ours),
            "php": (PHP, php),
            "minijinja": ([*JINJA, "{}", "many.json"], jinja),
        },
        {"many.json": json.dumps({"users": users})},
    )


def yaml(scale: int) -> Workload:
    users = people(50_000 * scale)
    text = "users:\n" + "".join(
        f"  - name: {u['name']}\n    team: {u['team']}\n    score: {u['score']}\n    tags: [{', '.join(u['tags'])}]\n"
        for u in users
    )
    ours = "!for _, u in ipairs(users) do\n!<u.name>! !<u.score>! !<u.tags[1]>!\n!end\n"
    jinja = "{% for u in users %}{{u.name}} {{u.score}} {{u.tags[0]}}\n{% endfor %}"
    return Workload(
        "".join(f"{u['name']} {u['score']} {u['tags'][0]}\n" for u in users),
        {"iperl": (["-B", "--data", "users.yaml"], ours), "minijinja": ([*JINJA, "{}", "users.yaml"], jinja)},
        {"users.yaml": text},
    )


def csv(scale: int) -> Workload:
    users = people(200_000 * scale)
    ours = "!for _, u in ipairs(users) do\n!<u.name>! of !<u.team>!: !<u.score>!\n!end\n"
    php = (
        "<?php $f=fopen('users.csv','r');$h=fgetcsv($f);while($r=fgetcsv($f))$s[]=array_combine($h,$r);"
        "foreach($s as $u){?><?=$u['name']?> of <?=$u['team']?>: <?=$u['score'],\"\\n\"?><?php }"
    )
    return Workload(
        "".join(f"{u['name']} of {u['team']}: {u['score']}\n" for u in users),
        {"iperl": (["-B", "--data", "users.csv"], ours), "php": (PHP, php)},
        {
            "users.csv": "name,team,score\n"
            + "".join(f"{u['name']},{u['team']},{u['score']}\n" for u in users)
        },
    )


def computed(scale: int) -> Workload:
    """Macros whose arguments and results must be worked out."""
    rows = range(100_000 * scale)
    ours = 'define("TWICE", function(n) return 2 * n end)dnl\n' + "".join(
        f'TWICE(incr({i})) is ifelse({i} % 2, 1, "big", "small")\n' for i in rows
    )
    m4 = "define(`TWICE',`eval(2*$1)')dnl\n" + "".join(
        f"TWICE(incr({i})) is ifelse(eval({i} % 2), 1, `big', `small')\n" for i in rows
    )
    return Workload(
        "".join(f"{2 * (i + 1)} is {'big' if i % 2 else 'small'}\n" for i in rows),
        {"iperl": (["-M"], ours), "m4": (["m4"], m4)},
    )


def manifests(scale: int) -> Workload:
    """Deployments, as in examples/kubernetes: merged values, YAML that lines up, and base64."""
    turns = 40 * scale
    apps = [
        {"name": u["name"], "secret": u["team"] * 2, "resources": {"limits": {"cpu": u["score"] % 8}}}
        for u in people(1000)
    ]
    defaults = {"limits": {"cpu": 1, "memory": "512Mi"}, "requests": {"memory": "64Mi"}}
    result = "".join(
        f"---\nname: {u['name'].replace(' ', '-')}\nsecret: {base64.b64encode((u['team'] * 2).encode()).decode()}\n"
        f"resources:\n  limits:\n    cpu: {u['score'] % 8}\n    memory: 512Mi\n  requests:\n    memory: 64Mi\n"
        for u in people(1000)
    )
    ours = (
        f"!{{ for _ = 1, {turns} do for app in each(apps) do }}!\n---\nname: !<app.name:replace(' ', '-')>!\n"
        "secret: !<app.secret:base64()>!\nresources:\n  !<| to_yaml(table.merge(defaults, app.resources))>!\n"
        "!{ end end }!\n"
    )
    php = (
        '<?php function yaml($v,$in){$s=\'\';foreach($v as $k=>$x)$s.=is_array($x)?"$in$k:\\n".yaml($x,"$in  "):'
        '"$in$k: ".(is_string($x)&&preg_match(\'/^(true|false|no|yes|null|[-+.0-9]+)$|[:#]/i\',$x)?json_encode($x):$x)."\\n";return $s;}'
        f"$d=json_decode(file_get_contents('values.json'),true);for($t=0;$t<{turns};$t++)foreach($d['apps'] as $a){{?>"
        "---\nname: <?=str_replace(' ','-',$a['name'])?>\n\nsecret: <?=base64_encode($a['secret'])?>\n\nresources:\n"
        "<?=yaml(array_replace_recursive($d['defaults'],$a['resources']),'  ')?><?php }"
    )
    return Workload(
        result * turns,
        {"iperl": (["--style", "text", "--data", "values.json"], ours), "php": (PHP, php)},
        {"values.json": json.dumps({"apps": apps, "defaults": defaults})},
    )


def registers(scale: int) -> Workload:
    """A C header, as in examples/registers: pairs, printf, print, capture, indent and a function with text."""
    turns, rng = 40 * scale, random.Random(3)
    blocks = {f"{rng.choice(WORDS)}{i}": dict.fromkeys(rng.sample(WORDS, 4), i % 8 + 1) for i in range(1000)}
    result = "".join(
        f"#define {name.upper()}_BASE 0x{4096 * i:08X}u\nstruct {name} {{\n"
        + "".join(f"    unsigned {field} : {width};\n" for field, width in fields.items())
        + "};\n"
        for i, (name, fields) in enumerate(blocks.items())
    )
    ours = (
        "!local function members(fields) for name, width in pairs(fields) do\nunsigned !<name>! : !<width>!;\n!end end\n"
        f"!for _ = 1, {turns} do local base = 0 for name, fields in pairs(blocks) do\n"
        '!printf("#define %s_BASE 0x%08Xu\\n", name:upper(), base) base = base + 4096\n'
        'struct !<name>! {\n!<indent(capture(members, fields), 4)>!!{ print("};") end end }!'
    )
    php = (
        "<?php function members($f){foreach($f as $n=>$w){?>unsigned <?=$n?> : <?=$w?>;\n<?php }}"
        f"$d=json_decode(file_get_contents('chip.json'),true);for($t=0;$t<{turns};$t++){{$b=0;foreach($d['blocks'] as $n=>$f){{"
        'printf("#define %s_BASE 0x%08Xu\\n",strtoupper($n),$b);$b+=4096;?>struct <?=$n?> {\n'
        "<?php ob_start();members($f);echo preg_replace('/^(?=.)/m','    ',ob_get_clean()),\"};\\n\";}}"
    )
    return Workload(
        result * turns,
        {"iperl": (["-B", "--data", "chip.json"], ours), "php": (PHP, php)},
        {"chip.json": json.dumps({"blocks": blocks})},
    )


def archive(scale: int) -> Workload:
    """An index of posts, as in examples/blog: sorting by a field, each, slugs, dates and escaping."""
    turns = 40 * scale
    posts = [
        {"title": u["name"], "date": f"{1970 + i // 20}-{u['score'] % 12 + 1:02}-{u['score'] % 28 + 1:02}"}
        for i, u in enumerate(people(1000))
    ]
    result = "".join(
        f'<li><a href="{p["title"].replace(" ", "-")}.html">{p["title"]}</a> '
        f"{'.'.join(reversed(p['date'].split('-')))}{'.' if i == len(posts) else ','}</li>\n"
        for i, p in enumerate(sorted(posts, key=lambda p: p["date"]), 1)
    )
    ours = (
        f"<{{ for _ = 1, {turns} do for post, loop in each(table.sorted(posts, 'date')) do }}>"
        """<li><a href="&<post.title:slug()>;.html">&<post.title>;</a> """
        """&<format_date(post.date, "%d.%m.%Y"), loop.last and "." or ",">;</li>\n<{ end end }>"""
    )
    php = (
        f"<?php $d=json_decode(file_get_contents('posts.json'));for($t=0;$t<{turns};$t++){{$s=$d->posts;"
        "usort($s,fn($a,$b)=>strcmp($a->date,$b->date));foreach($s as $i=>$p){?>"
        """<li><a href="<?=trim(preg_replace('/[^a-z0-9]+/','-',strtolower($p->title)),'-')?>.html">"""
        "<?=htmlspecialchars($p->title)?></a> <?=gmdate('d.m.Y',strtotime($p->date)),$i==count($s)-1?'.':','?></li>\n<?php }}"
    )
    return Workload(
        result * turns,
        {"iperl": (["-X", "--data", "posts.json"], ours), "php": (PHP, php)},
        {"posts.json": json.dumps({"posts": posts})},
    )
