//! Files and single values laid over each other.

use super::*;

#[test]
fn maps_merge_and_all_else_is_replaced() {
    let data = merged(&[
        (
            "a.json",
            r#"{"db": {"host": "h", "port": 1}, "tags": [1, 2], "x": {"y": 1}, "gone": 1}"#,
        ),
        (
            "b.yaml",
            "new: 1\ndb: {user: u, port: 2}\ntags: [3]\nx: 5\ngone:\n",
        ),
        ("empty.yaml", "# nothing yet\n"),
    ]);
    assert_eq!(
        show_root(&data),
        "{'db':{'host':'h','port':2,'user':'u'},'tags':[3],'x':5,'gone':null,'new':1}"
    );
}

#[test]
fn a_file_goes_under_its_name_or_its_stem() {
    let mut data = merged(&[("dir/rows.v2.csv", "a\n1")]);
    data.add_file(Some("site.db"), Path::new("x.env"), b"A=1".into())
        .unwrap();
    data.add_file(Some("n"), Path::new("x.json"), b"7".into())
        .unwrap();
    assert_eq!(
        show_root(&data),
        "{'rows.v2':[{'a':'1'}],'site':{'db':{'A':'1'}},'n':7}"
    );

    let error = data
        .add_file(None, Path::new("x.yaml"), b"a=1".into())
        .unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("x.yaml:1:1: the file holds a single value")
    );
}

#[test]
fn set_follows_dotted_keys_and_positions() {
    let mut data = merged(&[("a.yaml", "a: 1\nhosts: [{port: 1}, {port: 2}]")]);
    data.set("a.b", "007".into()).unwrap();
    data.set("hosts.2.port", "9".into()).unwrap();
    for key in ["hosts.4", "hosts.0", "hosts.port"] {
        let error = data.set(key, Value::Null).unwrap_err();
        assert!(error.message().starts_with("`hosts` is a list"));
    }
    for key in ["", "a..b", "a."] {
        assert_eq!(
            data.set(key, Value::Null).unwrap_err().kind(),
            ErrorKind::Usage
        );
    }
    let deep = "a.".repeat(MAX_DEPTH) + "a";
    assert_eq!(
        data.set(&deep, Value::Null).unwrap_err().kind(),
        ErrorKind::Limit
    );
    assert_eq!(
        show_root(&data),
        "{'a':{'b':'007'},'hosts':[{'port':1},{'port':'9'}]}"
    );
}

#[test]
fn a_map_keeps_its_order_as_it_grows_large() {
    let lines = |keys: std::ops::Range<i64>, value: &str| -> String {
        keys.rev().map(|n| format!("k{n}: {value}\n")).collect()
    };
    let data = merged(&[
        ("a.yaml", &lines(90..100, "old")),
        ("b.yaml", &lines(0..95, "new")),
    ]);
    let expected = read("c.yaml", lines(95..100, "old") + &lines(0..95, "new"));
    assert_eq!(show_root(&data), expected);
    assert_eq!(data.root().get("k0"), Some(&"new".into()));
    assert_refused(
        "d.yaml",
        &[(&(lines(0..50, "x") + "k7: y"), "51:1", "appears twice")],
    );
}
