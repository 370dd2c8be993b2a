//! Data through the library.

use std::collections::BTreeMap;

use iperl::{DataSource, Engine, ErrorKind, Input, Job};

fn engine() -> Engine {
    let mut engine = Engine::new().unwrap();
    engine.set_style("bang").unwrap();
    engine
}

#[test]
fn set_leaves_nothing_of_the_last_value() {
    let mut engine = engine();
    for (user, expected) in [
        (
            vec![("key", "k"), ("name", "a")],
            r#"{"key":"k","name":"a"}"#,
        ),
        (vec![("name", "b")], r#"{"name":"b"}"#),
    ] {
        engine.set("user", &BTreeMap::from_iter(user)).unwrap();
        assert_eq!(engine.render_str("!<to_json(user)>!").unwrap(), expected);
    }
}

#[test]
fn none_unsets_a_key_and_its_global() {
    let mut engine = engine();
    let document = "!<token == nil>! !<type == 'web'>! !<to_json(data)>!";
    engine.set("token", &"secret").unwrap();
    engine.set("type", &"web").unwrap();
    let shown = engine.render_str(document).unwrap();
    assert_eq!(shown, r#"false true {"token":"secret","type":"web"}"#);
    for key in ["token", "type"] {
        engine.set(key, &None::<&str>).unwrap();
    }
    assert_eq!(engine.render_str(document).unwrap(), "true false {}");
}

#[test]
fn a_float_keeps_its_digits_while_other_keys_change() {
    let mut engine = engine();
    engine.set("x", &std::f64::consts::PI).unwrap();
    for n in 0..2 {
        engine.set("n", &n).unwrap();
        assert_eq!(engine.render_str("!<x>!").unwrap(), "3.141592653589793");
    }
}

#[test]
fn a_job_merges_its_values() {
    let (mut job, mut out) = (Job::new(), Vec::new());
    job.set("a", &BTreeMap::from([("x", 1)]));
    job.set("a", &BTreeMap::from([("y", 2)]));
    job.document(Input::text("!<to_json(a)>!"));
    job.run(&mut out).unwrap();
    assert_eq!(out, br#"{"x":1,"y":2}"#);
}

#[test]
fn an_unknown_format_is_refused_at_once() {
    let error = DataSource::file(None, "a").with_format("xml").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Usage);
}
