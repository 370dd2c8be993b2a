//! A document's tree on one line, so that a test can state all of it.

use iperl::doc::Document;
use serde_json::Value;

/// Such as `heading1(A) paragraph(b bold(c))`. Items show their terms as `item[term](...)`.
/// Cells are `l(...)`, `c(...)` and `r(...)`, or the side that they join.
pub fn outline(document: &Document) -> String {
    nodes(&serde_json::to_value(document).unwrap()["children"], " ")
}

fn nodes(list: &Value, separator: &str) -> String {
    let nodes: Vec<String> = list.as_array().unwrap().iter().map(node).collect();
    nodes.join(separator)
}

fn node(node: &Value) -> String {
    let text = |key: &str| node[key].as_str().unwrap();
    let colon = if node["pod"] == true { ":" } else { "" };
    let (name, separator) = match text("kind") {
        "text" => return text("text").to_owned(),
        "data" => return format!("data({})", text("text")),
        "break" => return "break()".to_owned(),
        "heading" => (format!("heading{}", node["level"]), ""),
        "paragraph" if node["hang"].is_number() => (format!("hang{}", node["hang"]), ""),
        "list" => (format!("{}s{}", text("type"), node["indent"]), " "),
        "indent" => (format!("indent{}", node["indent"]), " "),
        "region" => (format!("for[{colon}{}]", text("format")), " "),
        "table" => ("table".to_owned(), " "),
        "row" if node["header"] == true => ("header".to_owned(), " "),
        "row" => ("row".to_owned(), " "),
        "cell" if node["joins"].is_string() => return text("joins").to_owned(),
        "cell" => (text("align")[..1].to_owned(), ""),
        "item" if node["term"].is_array() => (format!("item[{}]", nodes(&node["term"], "")), " "),
        "item" => ("item".to_owned(), " "),
        kind => (kind.to_owned(), ""),
    };
    format!("{name}({})", nodes(&node["children"], separator))
}
