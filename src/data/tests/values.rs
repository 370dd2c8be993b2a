//! Values in memory, from `serde`, and as JSON.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::*;
use crate::data::{Map, Text, from_serde};

#[test]
fn values_are_small_and_records_share_their_keys() {
    assert_eq!(size_of::<Value>(), 24);
    let Value::List(records) = parse("a.json", br#"[{"a": 1}, {"a": 2}]"#).unwrap() else {
        panic!("not a list");
    };
    let [Value::Map(first), Value::Map(second)] = &*records else {
        panic!("not two maps");
    };
    assert!(
        first
            .iter()
            .zip(second.iter())
            .all(|(a, b)| Arc::ptr_eq(a.0, b.0))
    );
}

#[test]
fn text_of_any_length_comes_back() {
    for length in 0..30 {
        let text = "a".repeat(length) + "é";
        assert_eq!(&*Text::from(&*text), text);
        assert_eq!(Text::from(&*text), Text::from(text));
    }
}

#[test]
fn collecting_a_key_again_keeps_its_position() {
    let entries = [("a", "1"), ("b", "2"), ("a", "3")];
    let map = Map::from_iter(entries.map(|(key, value)| (key.into(), value.into())));
    assert_eq!(show(&Value::Map(map)), "{'a':'3','b':'2'}");
}

#[test]
fn rust_values_keep_field_order_and_digits() {
    #[derive(Serialize)]
    enum Shape {
        Dot,
        Circle(f32),
        Line(u8, char),
        Box { width: u64 },
    }
    #[derive(Serialize)]
    struct Drawing {
        shapes: [Shape; 4],
        author: Option<String>,
        layers: BTreeMap<i32, bool>,
    }
    let drawing = Drawing {
        shapes: [
            Shape::Dot,
            Shape::Circle(0.1),
            Shape::Line(1, 'x'),
            Shape::Box { width: u64::MAX },
        ],
        author: None,
        layers: [(-1, true)].into(),
    };
    let value = from_serde(&drawing).unwrap();
    assert_eq!(
        show(&value),
        "{'shapes':['Dot',{'Circle':0.1},{'Line':[1,'x']},{'Box':{'width':'18446744073709551615'}}],'author':null,'layers':{'-1':true}}"
    );
    assert_eq!(from_serde(&value).unwrap(), value);
}

#[test]
fn rust_values_that_are_not_data_are_refused() {
    let error = from_serde(&BTreeMap::from([((1, 2), 3)])).unwrap_err();
    assert!(error.message().contains("a map's key must be"));
    let deep = (0..=MAX_DEPTH).fold(Value::Null, |inner, _| Value::List([inner].into()));
    assert_eq!(from_serde(&deep).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn json_is_indented_on_request_and_only_holds_finite_numbers() {
    let value = parse("a.yaml", b"a: [1.0]\nb: {}").unwrap();
    assert_eq!(
        to_json(&value, Some(1)).unwrap(),
        "{\n \"a\": [\n  1.0\n ],\n \"b\": {}\n}"
    );
    assert_eq!(
        to_json(&value, Some(usize::MAX)).unwrap_err().kind(),
        ErrorKind::Limit
    );
    let value = parse("a.toml", b"a = [nan]").unwrap();
    assert_eq!(
        to_json(&value, None).unwrap_err().message(),
        "JSON cannot hold the number NaN"
    );
}
