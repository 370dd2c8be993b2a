//! The POM configuration language: `key = value` lines, `[sections]`, and schemas.
//!
//! ```
//! use iperl::pom::Config;
//!
//! let config = Config::load_string("editor.pom", "[tab]\nsize = 0x8\nstops = 4, 12\n")?;
//! assert_eq!(config.get_uint("tab.size")?, Some(8));
//! assert_eq!(config.subkeys("tab"), ["size", "stops"]);
//! assert_eq!(config.location("tab.stops").unwrap().line(), 3);
//! # Ok::<(), iperl::Error>(())
//! ```

mod config;
mod getters;
mod parser;
mod print;
pub(crate) mod schema;
pub(crate) mod source;
pub(crate) mod values;

pub use config::Config;
pub(crate) use config::Entry;
