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
    add(&mut data, Some("site.db"), "x.env", "A=1").unwrap();
    add(&mut data, Some("n"), "x.json", "7").unwrap();
    assert_eq!(
        show_root(&data),
        "{'rows.v2':[{'a':'1'}],'site':{'db':{'A':'1'}},'n':7}"
    );

    let error = add(&mut data, None, "x.yaml", "a=1").unwrap_err();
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

#[test]
fn a_text_keeps_the_type_below_it_only_if_nothing_is_lost() {
    for (earlier, text, expected) in [
        ("true", "false", "false"),
        ("true", "3", "'3'"),
        ("1", "-3", "-3"),
        ("1", "2.5", "2.5"),
        ("1.5", "2", "2"),
        ("1.5", "2.0", "2.0"),
        ("1.5", "1.10", "'1.10'"),
        ("1", "007", "'007'"),
        ("1", "+7", "'+7'"),
        ("1", "1e3", "'1e3'"),
        ("1", "99999999999999999999", "'99999999999999999999'"),
        ("1", "true", "'true'"),
        ("x", "3", "'3'"),
        ("null", "true", "'true'"),
    ] {
        let mut data = merged(&[("a.yaml", &format!("l: [{earlier}]"))]);
        assert!(data.set_text("l.1", text).unwrap().is_none());
        assert_eq!(show_root(&data), format!("{{'l':[{expected}]}}"));
    }
    let warning = merged(&[("a.yaml", "on: true")])
        .set_text("on", "no")
        .unwrap();
    assert!(warning.unwrap().report(false).contains("`on=false`"));
}

#[test]
fn keys_can_have_dots_and_lists_can_grow() {
    let mut data = merged(&[("a.yaml", "a: {hosts: []}")]);
    for key in [r"k8s\.io/name.x\", "a.hosts.1", "a.hosts.2.port", "b[0]"] {
        data.set(key, "v".into()).unwrap();
    }
    let expected = r"{'a':{'hosts':['v',{'port':'v'}]},'k8s.io/name':{'x\\':'v'},'b[0]':'v'}";
    assert_eq!(show_root(&data), expected);
    let error = data.set("a.hosts[1].port", "v".into()).unwrap_err();
    assert!(error.report(false).contains("write `a.hosts.2.port`"));
}

#[test]
fn replacing_leaves_nothing_of_the_earlier_value() {
    let mut data = merged(&[("a.yaml", "user: {name: a, key: k}\nl: [1, 2]\nx: {y: 1}")]);
    data.replace("user", parse("b.yaml", "name: b").unwrap())
        .unwrap();
    for key in ["l.1", "x.y", "no.such", "user.name.first"] {
        data.replace(key, Value::Null).unwrap();
    }
    assert_eq!(
        show_root(&data),
        "{'user':{'name':'b'},'l':[null,2],'x':{}}"
    );
}
