//! `Templates`: names, contexts, limits, threads, and that no render reaches the next.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use iperl::{ErrorKind, Limits, Templates};
use serde::Serialize;
use serde_json::json;

fn templates(sources: &[(&str, &str)]) -> Templates {
    let mut templates = Templates::new();
    for (name, source) in sources {
        templates.add(name, *source).unwrap();
    }
    templates
}

#[test]
fn the_style_follows_the_name_or_is_set_for_all() {
    let mut set = templates(&[("a.html", "&<x>;"), ("a.txt", "!<x>!")]);
    let context = json!({"x": "<"});
    let warnings = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&warnings);
    set.on_warning(move |warning| log.lock().unwrap().push(format!("{warning:#}")));
    set.add("bang.html", "!<x>!").unwrap();
    assert_eq!(set.render("bang.html", &context).unwrap(), "!<x>!");
    let warnings = warnings.lock().unwrap().concat();
    assert!(
        warnings.contains("bang.html:1:1") && !warnings.contains("`-"),
        "{warnings}"
    );
    assert_eq!(set.render("a.html", &context).unwrap(), "&lt;");
    assert_eq!(set.render("a.txt", &context).unwrap(), "<");
    set.set_style("etlua").unwrap();
    set.add("b.txt", "<%= x %>").unwrap();
    assert_eq!(set.render("b.txt", &context).unwrap(), "&lt;");
    assert_eq!(set.set_style("none").unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn includes_layouts_and_data_are_found_among_the_templates() {
    let set = templates(&[
        ("base.txt", "[!<content>!]"),
        ("part.txt", "top"),
        ("d.json", r#"{"n": 3}"#),
        ("blog/part.txt", "near"),
        (
            "blog/post.txt",
            "!{ use_layout('base.txt') include('part.txt') include('../part.txt') }!!<load_data('d.json').n>!",
        ),
    ]);
    assert_eq!(set.render("blog/post.txt", &()).unwrap(), "[neartop3]");
}

#[test]
fn a_template_is_replaced_removed_and_kept_if_its_successor_is_broken() {
    let mut set = templates(&[("a.txt", "!{ include('b.txt') }!"), ("b.txt", "1")]);
    assert_eq!(set.render("a.txt", &()).unwrap(), "1");
    set.add("b.txt", "2").unwrap();
    let error = set.add("b.txt", "\n!{ if }!").unwrap_err();
    assert_eq!(
        error.location().map(|place| (place.file(), place.line())),
        Some(("b.txt", 2))
    );
    assert_eq!(set.render("a.txt", &()).unwrap(), "2");
    set.remove("b.txt");
    assert_eq!(
        set.render("b.txt", &()).unwrap_err().message(),
        "there is no template `b.txt`"
    );
    assert_eq!(
        set.render("a.txt", &()).unwrap_err().message(),
        "cannot find `b.txt`"
    );
}

#[test]
fn the_loader_is_asked_once_and_only_for_names_that_stay_inside() {
    let mut set = templates(&[("a.txt", "!{ include(name, {optional = true}) }!")]);
    let asked = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&asked);
    set.set_loader(move |name| {
        log.lock().unwrap().push(name.to_owned());
        if name == "bad" {
            Err("it is broken")
        } else {
            Ok(Some(format!("<{name}>")))
        }
    });
    let render = |name: &str| set.render("a.txt", &json!({"name": name}));
    let texts =
        ["x/y", "x/./z/../y", "../up", "/root", "x/../../up"].map(|name| render(name).unwrap());
    assert_eq!(texts, ["<x/y>", "<x/y>", "", "", ""]);
    assert_eq!(
        render("bad").unwrap_err().to_string(),
        "a.txt:1:4: cannot load `bad`: it is broken"
    );
    assert_eq!(*asked.lock().unwrap(), ["x/y", "bad"]);
}

#[derive(Serialize)]
enum Shape {
    Dot,
    Circle(f32),
    Line(u8, u8),
    Box { w: Option<u8> },
}

#[derive(Serialize)]
struct Everything {
    z: Option<char>,
    shapes: Vec<Option<Shape>>,
    ports: BTreeMap<u16, ()>,
    empty: BTreeMap<bool, u8>,
    r#type: &'static str,
    third: f64,
}

#[test]
fn a_context_has_the_shapes_that_json_gives_it() {
    let context = Everything {
        z: None,
        shapes: vec![
            Some(Shape::Dot),
            None,
            Some(Shape::Circle(0.1)),
            Some(Shape::Line(1, 2)),
            Some(Shape::Box { w: None }),
        ],
        ports: BTreeMap::from([(80, ())]),
        empty: BTreeMap::new(),
        r#type: "web",
        third: 1.0 / 3.0,
    };
    let set = templates(&[
        ("a.txt", "!<to_json(data)>!"),
        ("b.txt", "!<type, type(z), third, n or ''>!"),
    ]);
    assert_eq!(
        set.render("a.txt", &context).unwrap(),
        serde_json::to_string(&context).unwrap()
    );
    assert_eq!(
        set.render("b.txt", &context).unwrap(),
        "webnil0.3333333333333333"
    );
    assert_eq!(
        set.render("a.txt", &[u64::MAX]).unwrap(),
        r#"["18446744073709551615"]"#
    );
    assert_eq!(
        set.render("a.txt", "text").unwrap_err().kind(),
        ErrorKind::Usage
    );
}

#[test]
fn nothing_that_one_render_does_reaches_the_next() {
    let probe = "!{ include('once.txt', 1) }! M !<to_json{x, secret, type(type), _G.y, data.x, null.x, string.x, ('a'):upper(), ('a').x,
        table.concat{1}, math.x, macro(), 1 / 3, point.x, point}>! !<raw('a') .. 'b'>! !<table.unpack{}, 2>!";
    let deep_probe = "!<math.random(1000), iperl.comment_level, iperl.document_count, iperl.style, #iperl.include_dirs, package.loaded.x or '', collectgarbage('isrunning')>!";
    let deeds = [
        "x = 1 _G.y = 2 _ENV.type = 3 data.x = 4 point.x = 5 tostring = nil",
        "define('M', 'leaked') include('once.txt')",
        "string.x = 1",
        "string.upper = string.lower",
        "table.concat = nil",
        "math.x = 1",
        "null.x = 1",
        "rawset(string, 'x', 1)",
        "rawset(null, 'x', 1)",
        "table.insert(math, 1) math.x = 1",
        "getmetatable('').__index = {}",
        "getmetatable(raw('')).__concat = nil",
        "getmetatable(point)[1] = 'z'",
        "setmetatable(_G, {__index = function() return 1 end})",
        "local _, t = pairs(string) t.x = 1",
        "for _, v in pairs(_G) do if type(v) == 'table' then v.x = 1 end end",
        "package.loaded.string.x = 1 package.loaded.x = 1",
        "require('math').x = 1",
        "load('string.x = 1')()",
        "__iperl.first = function() return 'leaked' end",
        "math.random() math.randomseed(5)",
        "collectgarbage('stop')",
        "iperl.comment_level = 3 iperl.include_dirs[1] = 'x'",
        "iperl.preoutput_handler = function() print(1) end",
        "set_style('xml')",
        "include_string('define(`M\\', `m4\\')', {style = 'm4'})",
        "coroutine.wrap(include_string)('!{ x = 1 use_layout(\"once.txt\") coroutine.yield() }!')",
        "x = 1 error('failed')",
        "x = 1 define('M', 'leaked') os.exit(0)",
        "from_json('0.3333333333333333')",
    ];
    let mut set = templates(&[
        ("probe.txt", probe),
        ("deep.txt", deep_probe),
        ("once.txt", "once"),
    ]);
    let context = json!({"point": {"a": 1}});
    let look =
        |set: &Templates| ["probe.txt", "deep.txt"].map(|name| set.render(name, &context).unwrap());
    let before = look(&set);
    assert!(before[0].starts_with("once M "), "{before:?}");
    for deed in deeds {
        set.add("deed.txt", format!("!{{ {deed} }}!")).unwrap();
        _ = set.render(
            "deed.txt",
            &json!({"point": {"a": 1}, "secret": 1.0 / 3.0, "type": "web"}),
        );
        assert_eq!(look(&set), before, "after {deed}");
    }
}

#[test]
fn a_render_may_change_the_library_for_itself() {
    let source = "!{ function string.shout(s) return s:upper() .. '!' end local n = 0 for _ in pairs(math) do n = n + 1 end }!!<('a'):shout(), n .. ''>!";
    let text = templates(&[("a.txt", source)])
        .render("a.txt", &())
        .unwrap();
    assert!(
        text.starts_with("A!") && text[2..].parse::<u8>().unwrap() > 20,
        "{text}"
    );
}

#[test]
fn by_default_no_file_process_or_variable_is_reached() {
    for code in [
        "io.open('Cargo.toml')",
        "io.lines('Cargo.toml')",
        "dofile('Cargo.toml')",
        "glob('*')",
        "os.getenv('PATH')",
        "os.execute('true')",
    ] {
        let error = templates(&[("a.txt", &format!("!{{ {code} }}!"))])
            .render("a.txt", &())
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Denied, "{code}");
        assert!(!format!("{error:#}").contains("`-"), "{error:#}");
    }
    for code in [
        "include('Cargo.toml')",
        "read_file('Cargo.toml')",
        "load_data('Cargo.toml')",
    ] {
        let error = templates(&[("a.txt", &format!("!{{ {code} }}!"))])
            .render("a.txt", &())
            .unwrap_err();
        assert_eq!(error.message(), "cannot find `Cargo.toml`");
    }
}

#[test]
fn limits_hold_for_each_render() {
    let mut set = templates(&[
        ("loop.txt", "\n!{ while true do end }!"),
        ("goto.txt", "\n!{ ::again:: goto again }!"),
        ("calls.txt", "\n!{ local function f() return f() end f() }!"),
        ("loaded.txt", "\n!{ load('repeat until false')() }!"),
        (
            "caught.txt",
            "\n!{ for _ in function() return coroutine.wrap(pcall)(load('while 1 do end')) or 1 end do end }!",
        ),
        (
            "shadow.txt",
            "\n!{ local ___turns, __iperl = 1 / 0, {} for _ = 1, 1 / 0 do ___turns = 1 / 0 end }!",
        ),
        (
            "sealed.txt",
            "\n!{ __iperl.check_time = os.time include_string('\\n!{ repeat until false }!') }!",
        ),
        (
            "macro.txt",
            "!{ define('M', '$1') __iperl = nil _G.__iperl = {check_time = os.time} }!\nM((function() while 1 do end end)())",
        ),
        (
            "tree.txt",
            "\n!{ local n = ... or 0 if n < 90 then include('tree.txt', {args = {n + 1}}) include('tree.txt', {args = {n + 1}}) end }!",
        ),
        ("grow.txt", "!<#('x'):rep(size)>!"),
    ]);
    let mut limits = Limits::safe();
    (limits.timeout, limits.max_memory) = (Some(Duration::from_millis(50)), Some(4 << 20));
    set.set_limits(limits);
    for name in [
        "loop.txt",
        "goto.txt",
        "calls.txt",
        "loaded.txt",
        "caught.txt",
        "shadow.txt",
        "sealed.txt",
        "macro.txt",
        "tree.txt",
    ] {
        let error = set.render(name, &()).unwrap_err();
        assert_eq!(
            (error.kind(), error.location().unwrap().line()),
            (ErrorKind::Limit, 2),
            "{name}"
        );
        assert!(!format!("{error:#}").contains("--timeout"), "{error:#}");
    }
    limits.timeout = None;
    set.set_limits(limits);
    assert_eq!(
        set.render("grow.txt", &json!({"size": 8 << 20}))
            .unwrap_err()
            .kind(),
        ErrorKind::Limit
    );
    for _ in 0..20 {
        assert_eq!(
            set.render("grow.txt", &json!({"size": 1 << 20})).unwrap(),
            "1048576"
        );
    }
}

#[test]
fn memory_stays_flat() {
    let source = "!{ use_layout('l.txt') define('M', n) local function f() return n end include_string('!{ function g() end }!' .. n) }!M";
    let mut set = templates(&[("a.txt", source), ("l.txt", "!<content>!")]);
    let mut limits = Limits::safe();
    limits.max_memory = Some(400 << 10);
    set.set_limits(limits);
    for n in 0..3000 {
        assert_eq!(
            set.render("a.txt", &json!({"n": n, format!("k{n}"): 1}))
                .unwrap(),
            format!("{n}{n}")
        );
    }
}

#[test]
fn threads_share_the_templates_and_their_functions() {
    let mut set = templates(&[("a.txt", "!{ total = (total or 0) + n }!!<twice(total)>!")]);
    let inner = templates(&[("t.txt", "!<2 * n>!")]);
    set.add_function("twice", move |(n,): (i64,)| {
        inner.render("t.txt", &json!({"n": n}))
    });
    let set = &set;
    std::thread::scope(|scope| {
        for n in 0..4 {
            scope.spawn(move || {
                for _ in 0..50 {
                    let mut out = Vec::new();
                    set.render_to("a.txt", &json!({"n": n}), &mut out).unwrap();
                    assert_eq!(out, (2 * n).to_string().as_bytes());
                }
            });
        }
    });
}

#[test]
fn an_error_names_the_template_and_its_line() {
    let set = templates(&[
        ("page.html", "<{ include('row.html') }>"),
        ("row.html", "\n&<user.nmae>;"),
    ]);
    let error = set
        .render("page.html", &json!({"user": {"name": "x"}}))
        .unwrap_err();
    assert_eq!(
        error.location().map(|place| (place.file(), place.line())),
        Some(("row.html", 2))
    );
    let report = format!("{error:#}");
    assert!(
        report.contains("included from page.html:1") && !report.contains("`--"),
        "{report}"
    );
}

/// A template whose Lua could not be followed, to add the checks of the time, would be refused.
#[test]
fn all_the_lua_of_the_prelude_compiles_as_a_template() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src/stdlib/prelude");
    let files: Vec<_> = std::fs::read_dir(folder).unwrap().collect();
    assert!(files.len() > 5);
    let mut set = Templates::new();
    set.set_style("bang").unwrap();
    for file in files {
        let code = std::fs::read_to_string(file.unwrap().path()).unwrap();
        set.add("a", format!("!{{ {code}\n}}!")).unwrap();
    }
}
