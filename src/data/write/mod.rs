//! A writer for each format that values can be turned into.

mod json;
mod toml;
mod yaml;

pub(crate) use json::to_json;
pub(crate) use toml::to_toml;
pub(crate) use yaml::to_yaml;
