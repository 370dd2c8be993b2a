//! What only a Rust caller can do.

mod support;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use iperl::{Engine, ErrorKind, Event, Input, Job};
use serde::{Deserialize, Serialize};
use support::Folder;

#[derive(Deserialize, Serialize)]
struct Point {
    y: i64,
    x: Option<i64>,
}

#[test]
fn values_and_functions_go_through_serde() {
    let mut engine = Engine::new().unwrap();
    engine.set("a.point", &Point { y: 1, x: Some(2) }).unwrap();
    engine
        .add_function("up", |(point,): (Point,)| {
            Ok::<_, String>(Point {
                y: point.y + 1,
                x: None,
            })
        })
        .unwrap();
    engine
        .add_function("nothing", |()| Ok::<_, String>(()))
        .unwrap();
    assert_eq!(
        engine
            .render_str("!<to_json(a), to_json(up(a.point)), nothing()>!")
            .unwrap(),
        r#"{"point":{"y":1,"x":2}}{"y":2}"#
    );
    let error = engine.render_str("\n!<up('x')>!").unwrap_err();
    assert_eq!(
        (error.kind(), error.location().unwrap().line()),
        (ErrorKind::Runtime, 2)
    );
    assert!(
        error.message().starts_with("bad arguments to `up`"),
        "{error}"
    );
}

#[test]
fn an_engine_sees_changed_files_and_survives_errors() {
    let folder = Folder::new();
    folder.write("main.md", "!{ n = (n or 0) + 1 include('part.md') }!");
    let mut engine = Engine::new().unwrap();
    let mut render = |part: &str| {
        folder.write("part.md", part);
        let mut output = Vec::new();
        engine
            .render(&Input::file(folder.path("main.md")), &mut output)
            .map(|()| support::text(&output))
            .map_err(|error| error.kind())
    };
    assert_eq!(render("a!<n>!"), Ok("a1".to_owned()));
    assert_eq!(render("!{ capture(error) }!"), Err(ErrorKind::Runtime));
    assert_eq!(render("!{ os.exit(2) }!"), Err(ErrorKind::Exit(2)));
    assert_eq!(render("b!<n, #iperl.documents>!"), Ok("b42".to_owned()));
    assert_eq!(
        engine.files_read(),
        [folder.path("main.md"), folder.path("part.md")]
    );
}

/// Counts writes, and fails after some.
struct Limited(usize);

impl Write for Limited {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        assert!(bytes.len() < 1 << 20, "output is not streamed");
        self.0 = self.0.checked_sub(1).ok_or(io::ErrorKind::StorageFull)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn endless_output_is_streamed_until_the_writer_fails() {
    let error = Engine::new()
        .unwrap()
        .render(&Input::text("!while true do\ntext\n!end"), Limited(40))
        .unwrap_err();
    let cause = std::error::Error::source(&error)
        .unwrap()
        .downcast_ref::<io::Error>()
        .unwrap();
    assert_eq!(
        (error.kind(), cause.kind()),
        (ErrorKind::Io, io::ErrorKind::StorageFull)
    );
}

#[test]
fn a_folder_reports_progress_and_every_error() {
    let folder = Folder::new();
    folder
        .write("s/a.md.in", "!<x>!")
        .write("s/b", "")
        .write("s/c.md.in", "!{");
    let seen = Arc::new(Mutex::new(Vec::new()));
    let events = Arc::clone(&seen);
    let mut job = Job::new();
    job.document(Input::file(folder.path("s")))
        .out_dir(folder.path("o"))
        .threads(1.try_into().unwrap())
        .on_event(move |event| {
            if let Event::Progress { done, total } = event {
                events.lock().unwrap().push((done, total));
            }
        });
    let error = job.run(io::sink()).unwrap_err();
    assert_eq!(
        error.all().map(iperl::Error::kind).collect::<Vec<_>>(),
        [ErrorKind::Runtime, ErrorKind::Syntax]
    );
    assert_eq!(*seen.lock().unwrap(), [(1, 3), (2, 3), (3, 3)]);
}

#[test]
fn watching_runs_only_what_a_change_affects() {
    let folder = Folder::new();
    folder
        .write("s/a.md.in", "a!{ include('_p.md') }!")
        .write("s/b.md.in", "b!<v>!")
        .write("s/_p.md", "1")
        .write("d.json", r#"{"v": 1}"#);
    let runs = Arc::new(Mutex::new(0));
    let counter = Arc::clone(&runs);
    let mut job = Job::new();
    job.setup(move |_| {
        *counter.lock().unwrap() += 1;
        Ok(())
    });
    job.data(None, folder.path("d.json"))
        .document(Input::file(folder.path("s")))
        .out_dir(folder.path("o"));
    // As an editor saves.
    let save = |name: &str, text: &str| {
        std::fs::rename(folder.write("new", text).path("new"), folder.path(name)).unwrap()
    };
    let changes = [
        ("s/_p.md", "2"),
        ("s/_p.md", "!<"),
        ("s/_p.md", "3"),
        ("d.json", "{"),
        ("d.json", r#"{"v": 2}"#),
        ("s/c.md.in", "c"),
    ];
    let mut log = Vec::new();
    let after_run = |result: iperl::Result<iperl::Report>| {
        let names = result.map(|report| {
            report
                .changed()
                .iter()
                .map(|path| folder.read(path).unwrap())
                .collect::<Vec<_>>()
                .join(" ")
        });
        log.push((
            std::mem::take(&mut *runs.lock().unwrap()),
            names.unwrap_or_else(|_| "error".to_owned()),
        ));
        changes
            .get(log.len() - 1)
            .map(|(name, text)| save(name, text))
            .map_or(ControlFlow::Break(()), ControlFlow::Continue)
    };
    job.watch(io::sink(), after_run).unwrap();
    let expected = [
        (2, "a1 b1"),
        (1, "a2"),
        (1, "error"),
        (1, "a3"),
        (0, "error"),
        (2, "b2"),
        (1, "c"),
    ];
    assert_eq!(log, expected.map(|(runs, text)| (runs, text.to_owned())));
}

#[test]
fn a_function_takes_a_map_whose_null_keys_it_has_no_room_for() {
    let mut engine = Engine::new().unwrap();
    let count = |(map,): (std::collections::BTreeMap<String, u8>,)| Ok::<_, String>(map.len());
    engine.add_function("count", count).unwrap();
    assert_eq!(
        engine
            .render_str("!<count(from_yaml('{a: 1, b: null}'))>!")
            .unwrap(),
        "1"
    );
}

#[test]
fn warnings_go_to_the_listener() {
    let (mut engine, seen) = (Engine::new().unwrap(), Arc::new(Mutex::new(Vec::new())));
    let log = Arc::clone(&seen);
    engine.on_warning(move |warning| log.lock().unwrap().push(warning.to_string()));
    engine.define("FAST", "1").unwrap();
    assert_eq!(engine.render_str("!<FAST == nil>!").unwrap(), "true");
    assert_eq!(
        *seen.lock().unwrap(),
        ["<STRING>:1:3: `FAST` is a macro, not a variable, so it is nil here"]
    );
}

#[test]
fn one_engine_renders_a_template_with_functions_without_end() {
    let mut limits = iperl::Limits::safe();
    limits.max_memory = Some(1 << 20);
    let mut engine = Engine::with_limits(limits).unwrap();
    let template = format!(
        "!{{ function f() return 1 end }}!!<f()>!{}",
        " ".repeat(8000)
    );
    for _ in 0..600 {
        assert_eq!(engine.render_str(&template).unwrap().trim(), "1");
    }
}
