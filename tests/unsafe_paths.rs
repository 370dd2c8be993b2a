//! Errors, coroutines and failed allocations on their way through the `unsafe` module.
//! `.ci/run` also runs these under valgrind.

use std::io::{self, Write};

use iperl::{Engine, ErrorKind, Input, Limits};

fn bang(limits: Limits) -> Engine {
    let mut engine = Engine::with_limits(limits).unwrap();
    engine.set_style("bang").unwrap();
    engine
}

/// Small blocks lie in a pool, where valgrind cannot tell them apart. Under a limit, that can be used up.
fn render(document: &str) -> iperl::Result<String> {
    let mut limited = Limits::default();
    limited.max_memory = Some(1 << 30);
    let mut engine = bang(limited);
    engine.eval(
        "ballast = {} for i = 1, 6000 do ballast[i] = {} end",
        io::sink(),
    )?;
    let text = engine.render_str(document)?;
    assert_eq!(text, bang(Limits::default()).render_str(document)?);
    Ok(text)
}

#[test]
fn errors_pass_through_the_c_functions() {
    let document = "!{ define('M', function() error('m') end) bad = setmetatable({}, {__tostring = error})
        for i = 1, 3 do pcall(function() }!a!<i, nil>!!{ end) pcall(function() }!b M!{ end) pcall(io.write, i, bad) pcall(include, 'none') end }!";
    assert_eq!(render(document).unwrap(), "a1b 1a2b 2a3b 3");
}

#[test]
fn coroutines_write_and_include() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("part"), "<!{ coroutine.yield() }!>").unwrap();
    let mut engine = bang(Limits::default());
    engine.add_include_dir(folder.path()).unwrap();
    let document = "!{ f = coroutine.wrap(function() for i = 1, 3 do }!t!<i>!!{ include('part') end end) for i = 1, 3 do f() collectgarbage() }!|!}!";
    assert_eq!(engine.render_str(document).unwrap(), "t1<|>t2<|>t3<|");
}

#[test]
fn any_arguments_are_survived() {
    let document = "!{ for _, args in ipairs{{}, {-1}, {1 << 62, 1}, {'x'}, {{}}, {0.5, 2}} do assert(not pcall(__p, table.unpack(args))) end
        debug.setupvalue(__p, 1, 'no number') io.write(tostring(pcall(__p, 0, 1) == false)) }!";
    assert_eq!(render(document).unwrap(), "true");
}

#[test]
fn text_outlives_its_document_and_is_not_written_after_the_end() {
    let document = "!{ include_string('!{ function f() }!in!{ end }!') collectgarbage() f() kept = setmetatable({}, {__gc = f}) }!";
    assert_eq!(render(document).unwrap(), "in");
}

#[test]
fn memory_runs_out_at_every_step() {
    let data: Vec<_> = (0..200)
        .map(|n| serde_json::json!({"name": format!("{n:0>50}"), "list": [n, null, {"deep": n}]}))
        .collect();
    let mut outcomes = [0, 0];
    for kibibytes in (1..400).step_by(9) {
        let mut limits = Limits::default();
        limits.max_memory = Some(kibibytes << 10);
        let mut engine = bang(limits);
        engine.set("rows", &data).unwrap();
        let result = engine.render_str(
            "!{ define('M', '$1') for i = 1, 3 do }!M(#rows) !<rows[i].list[3].deep + 0.5>! !}!",
        );
        outcomes[usize::from(result.is_err())] += 1;
        match result {
            Ok(text) => assert_eq!(text, "200 0.5 200 1.5 200 2.5 "),
            Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}"),
        }
    }
    assert!(outcomes[0] > 0 && outcomes[1] > 0, "{outcomes:?}");
}

#[test]
fn a_host_function_that_panics_reaches_the_caller_through_pcall() {
    let mut engine = bang(Limits::default());
    engine
        .add_function("boom", |()| -> Result<(), String> { panic!("boom") })
        .unwrap();
    let run = std::panic::AssertUnwindSafe(|| engine.render_str("!pcall(boom)\nwent on"));
    assert_eq!(
        std::panic::catch_unwind(run).unwrap_err().downcast_ref(),
        Some(&"boom")
    );
    assert_eq!(engine.render_str("again").unwrap(), "again");
}

#[test]
fn the_values_of_a_long_loop_give_their_slots_back() {
    let document = "!t = {} for i = 1, 600 do t['k' .. i] = {i, 'v' .. i, {x = i}} end\n!<#to_json(t), ' ', #regex.find_all(('ab'):rep(600), '(a)(b)')>!";
    assert_eq!(render(document).unwrap(), "17569 600");
}

struct Panicking;

impl Write for Panicking {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        panic!("the writer panics");
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_writer_that_panics_is_not_used_again() {
    let mut engine = bang(Limits::default());
    let document = Input::text("!{ for i = 1, 100000 do }!text!}!");
    assert!(
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(
            || engine.render(&document, Panicking)
        ))
        .is_err()
    );
    assert_eq!(engine.render_str("again").unwrap(), "again");
}

#[test]
fn a_large_file_is_read_whole() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = b"0123456789\n".repeat(500_000);
    std::fs::write(&file, &text).unwrap();
    let (mut engine, mut output) = (Engine::new().unwrap(), Vec::new());
    engine.set_style("plain").unwrap();
    engine
        .render(&Input::file(file.path()), &mut output)
        .unwrap();
    assert!(output == text);
}
