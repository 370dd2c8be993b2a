//! A preprocessor that turns any document into a Lua program.
//!
//! An [`Engine`] renders documents to any writer:
//!
//! ```
//! let mut engine = iperl::Engine::new()?;
//! engine.set_style("xml")?;
//! engine.set("user", &"Tom & Jerry")?;
//! assert_eq!(engine.render_str("<p>Hello, &<user>;</p>")?, "<p>Hello, Tom &amp; Jerry</p>");
//! # Ok::<(), iperl::Error>(())
//! ```
//!
//! [`Templates`] renders named templates many times and from many threads, each render by itself.
//! A [`Job`] does all that the `iperl` command does: output files that are replaced atomically,
//! folders, depfiles, checking and watching. [`cargo`] runs one from a build script.
//!
//! A document is a program. Give those that you do not trust [`Limits::safe`].

pub mod cargo;
mod compile;
mod data;
mod engine;
mod error;
mod formats;
mod gnu_m4;
mod job;
mod lua;
mod macros;
mod output;
mod render;
mod sandbox;
mod scan;
mod stdlib;
mod style;
mod templates;
mod text;

pub use engine::Engine;
pub use error::{Error, ErrorKind, Location, Result};
pub use formats::{doc, man, pod, pom, spvm};
pub use job::{Conversion, Event, Job, Reader, Report, remove_temporary_files};
pub use render::Input;
pub use render::data_layers::DataSource;
pub use sandbox::{Limits, allocation_failed, count_allocation, end_commands};
pub use templates::Templates;

/// Runs the Rust in the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
