//! A thread's Lua state for a set of templates, and keeping each render apart from the next.
//!
//! What renders usually change is put back: globals, macros and counts. A render that fails, or
//! that reaches for anything else, *spoils* the state, and the next one gets a new state.

use std::cell::{Cell, RefCell};
use std::io::Write;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use serde::Serialize;

use super::Setup;
use super::context::Converter;
use crate::data::Provenance;
use crate::lua::{Key, Lua, native};
use crate::render::debug::to_stderr;
use crate::render::includes::find;
use crate::render::{Context, run, variables};
use crate::{Engine, Error, Result};

const ISOLATION: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/isolation"));

thread_local! {
    /// The workers that are not rendering, each with what it was made from.
    static IDLE: RefCell<Vec<(Weak<Setup>, Box<Worker>)>> = const { RefCell::new(Vec::new()) };
}

pub(super) struct Worker {
    engine: Engine,
    converter: Converter,
    /// The two functions of `prelude/isolation.lua`.
    publish: Key,
    clear: Key,
    is_spoilt: Rc<Spoilt>,
    /// That of the store when its texts were last read.
    revision: u64,
}

#[derive(Default)]
struct Spoilt(Cell<bool>);

impl Worker {
    /// Does `work` with this thread's worker for `setup`.
    pub fn with(setup: &Arc<Setup>, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let mut worker = Self::take(setup).map_or_else(|| Self::new(setup).map(Box::new), Ok)?;
        let revision = setup.store.revision();
        if std::mem::replace(&mut worker.revision, revision) != revision {
            worker.engine.enter(|cx| cx.files.forget());
        }
        work(&mut worker).map_err(for_a_program)?;
        if !worker.is_spoilt.0.get() {
            // A thread that is ending keeps none.
            _ = IDLE.try_with(|idle| idle.borrow_mut().push((Arc::downgrade(setup), worker)));
        }
        Ok(())
    }

    /// Drops this thread's worker for `setup`. Other threads drop theirs when they next render.
    pub fn dismiss(setup: &Arc<Setup>) {
        Self::take(setup);
    }

    fn take(setup: &Arc<Setup>) -> Option<Box<Self>> {
        let mut taken = None;
        // Each is dropped outside the borrow, since a host function may own other templates.
        while let Ok(Some((made_from, worker))) = IDLE.try_with(|idle| {
            let mut idle = idle.borrow_mut();
            let is_due = |made_from: &Weak<Setup>| {
                made_from.as_ptr() == Arc::as_ptr(setup) || made_from.strong_count() == 0
            };
            let index = idle.iter().position(|(made_from, _)| is_due(made_from))?;
            Some(idle.swap_remove(index))
        }) {
            if made_from.strong_count() > 0 {
                taken = Some(worker);
            }
        }
        taken
    }

    fn new(setup: &Setup) -> Result<Self> {
        let mut engine = Engine::with_limits(setup.limits)?;
        setup
            .style
            .as_ref()
            .map(|style| engine.set_style(style))
            .transpose()?;
        let listener = setup.on_warning.clone();
        engine.on_warning(move |warning| match (for_a_program(warning), &listener) {
            (warning, Some(listener)) => listener(warning),
            (warning, None) => to_stderr((warning.report_as_warning(false) + "\n").as_bytes()),
        });
        let (publish, clear, is_spoilt) = engine.enter(|cx| {
            let (lua, store) = (cx.lua, Arc::clone(&setup.store));
            cx.access.forbid_files();
            if setup.limits.timeout.is_some() {
                cx.settings.compile_time_checks();
                lua.hook_clock(false);
            }
            cx.files.use_store(Box::new(move |name| store.text(name)));
            lua.budget().without_memory_limit(|| {
                setup
                    .functions
                    .iter()
                    .try_for_each(|install| install(lua))?;
                let spoil = native!(spoil);
                let bridge = lua.bridge();
                let given = (
                    spoil,
                    &bridge.builtin_names,
                    &bridge.shadowed,
                    &bridge.chunk_helpers,
                );
                let functions = lua.call_all(lua.load_prelude(ISOLATION)?, given)?;
                Result::<_>::Ok((
                    Key::new(lua, functions.first())?,
                    Key::new(lua, functions.get(1))?,
                    lua.local(),
                ))
            })
        })?;
        Ok(Self {
            engine,
            converter: Converter::default(),
            publish,
            clear,
            is_spoilt,
            revision: setup.store.revision(),
        })
    }

    pub fn compile(&mut self, name: &str) -> Result<()> {
        self.engine.within_limits(&mut std::io::sink(), |cx| {
            find::template(cx, name).map(drop)
        })
    }

    pub fn render(
        &mut self,
        name: &str,
        context: &(impl Serialize + ?Sized),
        out: &mut dyn Write,
    ) -> Result<()> {
        self.engine.start_output(false);
        self.engine.within_limits(out, |cx| {
            let (lua, style) = (cx.lua, cx.styles.state());
            if lua
                .call(&self.publish, self.converter.root(lua, context)?)?
                .is_true()
                || lua.has_long_floats()
            {
                variables::note_new_data(cx, false)?;
            }
            let (file, loaded) = find::template(cx, name)?;
            run::start(cx, loaded, Some(&file))?;
            Engine::write_postponed(cx)?;
            cx.styles.set(&cx.macros, style);
            lua.call(&self.clear, ())?;
            put_back(cx, &self.is_spoilt);
            Ok(())
        })?;
        if self.engine.has_exited() {
            self.is_spoilt.0.set(true);
        }
        Ok(())
    }
}

/// What spoils a state can also run code that does not look at the clock by itself.
fn spoil(lua: &Lua) {
    if !lua.local::<Spoilt>().0.replace(true) {
        lua.hook_clock(true);
    }
}

fn put_back(cx: Context, is_spoilt: &Spoilt) {
    cx.lua.forget_floats(Provenance::Loaded);
    cx.files.forget_counts();
    cx.frames.count.set(0);
    // m4's macros have a state of their own, and change settings.
    if cx.macros.has_run_m4() {
        is_spoilt.0.set(true);
    }
    cx.macros.undefine_all();
}

/// `error` without the advice that names a flag of the command.
fn for_a_program(error: Error) -> Error {
    error.with_remarks_changed(&|remark| {
        let names_flag = |clause: &&str| clause.split('`').skip(1).step_by(2).any(is_flag);
        let kept: Vec<_> = remark
            .split("; ")
            .filter(|clause| !names_flag(clause))
            .collect();
        (!kept.is_empty()).then(|| kept.join("; "))
    })
}

fn is_flag(code: &str) -> bool {
    matches!(code.as_bytes(), [b'-', b'-', b'a'..=b'z', ..] | [b'-', b'A'..=b'Z' | b'a'..=b'z', ..])
}
