//! The book of duties by name. A duty runs on by the words that imposed it, so those are kept too,
//! and are read again under whichever policy takes the book over.

use std::sync::Arc;

use sayso_lang::coverage::Windows;
use sayso_lang::value::{Entity, Time};
use sayso_lang::{Request, Source, check};
use serde::{Deserialize, Serialize};

use super::book::{Moment, Series, SeriesId, Slot};
use super::kept::Kept;
use super::{Clause, Holder, Owed, StoredOwed, Suspension, SuspensionKey, Task, Tracked};
use crate::store::{EntityId, Values};
use crate::voice::Loaded;
use crate::{Engine, IndexMap};

#[derive(Serialize, Deserialize)]
pub struct SavedDuties {
    wordings: Vec<Wording>,
    numbered: SeriesId,
    series: Vec<SavedSeries>,
    violations: Vec<Tracked>,
    #[serde(default)]
    fulfilled: Vec<(Time, Tracked)>,
    suspensions: Vec<(SuspensionKey, Vec<SavedTask>)>,
    cascades: Vec<SavedStep>,
    unfinished: Vec<(u64, Arc<Request>, Vec<SavedOwed>)>,
}

#[derive(Serialize, Deserialize)]
struct Wording {
    texts: Vec<Source>,
    is_speakers: bool,
}

#[derive(Serialize, Deserialize)]
struct SavedOwed {
    wording: usize,
    owed: StoredOwed,
}

#[derive(Serialize, Deserialize)]
struct SavedSeries {
    id: SeriesId,
    owed: SavedOwed,
    request: Arc<Request>,
    start: Time,
    window: u32,
    next: Option<(Time, Moment)>,
    is_performed: bool,
    neglected: u32,
    position: u64,
    root: Option<(SeriesId, u32)>,
    /// The object and the holder of each part that is still owed; no holder is the system.
    slots: Vec<(Entity, Option<Entity>)>,
}

#[derive(Serialize, Deserialize)]
struct SavedTask {
    series: SeriesId,
    speaker: Option<Entity>,
    holder: Holder,
    action: String,
    objects: Vec<Entity>,
    windows: Windows,
    condition: Option<(String, usize)>,
}

#[derive(Serialize, Deserialize)]
struct SavedStep {
    root: (SeriesId, u32),
    action: String,
    objects: Vec<Entity>,
}

/// By program, and the first of its statements that the wording holds.
type Wordings = IndexMap<(*const Loaded, usize), Wording>;

impl Clause {
    /// The text to keep, and how many of the program's statements come before it.
    fn wording(&self) -> (Vec<&sayso_lang::Place>, usize) {
        let program = &self.loaded.program;
        if !program.wording.is_empty() {
            return (program.wording.iter().collect(), 0);
        }
        let permit = &program.statements[self.statement];
        let item = permit.function.map_or(&permit.place, |id| &program.functions[id.index()].place);
        let before = program.statements[..self.statement].iter().rev();
        (
            vec![item],
            self.statement - before.take_while(|other| item.contains(&other.place)).count(),
        )
    }
}

impl Engine {
    fn saved_owed(&self, owed: &Owed, wordings: &mut Wordings) -> SavedOwed {
        let (places, first) = owed.clause.wording();
        let entry = wordings.entry((Arc::as_ptr(&owed.clause.loaded), first));
        let wording = entry.index();
        entry.or_insert_with(|| Wording {
            texts: places.iter().map(|place| place.excerpt()).collect(),
            is_speakers: owed.clause.speaker.is_some(),
        });
        let mut owed = owed.stored(&self.vocabulary);
        owed.statement -= first;
        SavedOwed { wording, owed }
    }

    pub(crate) fn saved_duties(&self) -> SavedDuties {
        let (book, values) = (&self.duties, Values::over(&self.store.pool));
        let mut wordings = Wordings::default();
        let mut series: Vec<_> = book.series.iter().collect();
        series.sort_unstable_by_key(|&(id, _)| id);
        let slot = |slot: Slot| {
            (
                values.name(slot.object),
                (slot.holder != self.store.nobody).then(|| values.name(slot.holder)),
            )
        };
        let series = series.into_iter().map(|(&id, series)| {
            let &Series {
                ref owed,
                start,
                window,
                next,
                is_performed,
                neglected,
                position,
                root,
                ..
            } = series;
            let (request, owed) = (owed.request.clone(), self.saved_owed(owed, &mut wordings));
            let slots = book.slots_of(id).flatten().map(slot).collect();
            SavedSeries {
                id,
                owed,
                request,
                start,
                window,
                next,
                is_performed,
                neglected,
                position,
                root,
                slots,
            }
        });
        let series = series.collect();
        let unfinished = book.unfinished.iter().map(|(&position, (request, all))| {
            (
                position,
                request.clone(),
                all.iter().map(|owed| self.saved_owed(owed, &mut wordings)).collect(),
            )
        });
        let unfinished = unfinished.collect();
        let task = |(task, &series): (&Task, &SeriesId)| {
            let Task { speaker, holder, action, objects, windows, condition } = task.clone();
            let (action, objects) =
                (self.vocabulary.action_name(action).into(), objects.into_vec());
            SavedTask { series, speaker, holder, action, objects, windows, condition }
        };
        let steps = book
            .cascades
            .iter()
            .flat_map(|(&root, steps)| steps.iter().map(move |step| (root, step)));
        let cascades = steps.map(|(root, (action, objects))| SavedStep {
            root,
            action: self.vocabulary.action_name(*action).into(),
            objects: objects.iter().map(|&object| values.name(object)).collect(),
        });
        SavedDuties {
            wordings: wordings.into_values().collect(),
            numbered: book.numbered,
            series,
            violations: self.violated(),
            fulfilled: self.fulfilled(),
            suspensions: book
                .suspensions
                .iter()
                .map(|(key, tasks)| (key.clone(), tasks.0.iter().map(task).collect()))
                .collect(),
            cascades: cascades.collect(),
            unfinished,
        }
    }

    /// Gives a message for each duty that does not fit the policy.
    pub(crate) fn restore_duties(&mut self, saved: SavedDuties) -> Vec<String> {
        let programs: Vec<_> = saved.wordings.iter().map(|wording| self.reread(wording)).collect();
        let vocabulary = self.vocabulary.clone();
        let recall = |SavedOwed { wording, owed }: &SavedOwed, request: &Arc<Request>| {
            let loaded = programs.get(*wording).ok_or("its wording is lost")?.as_ref()?;
            owed.within(loaded, request, &vocabulary)
        };
        let misfit = |position, cause| {
            format!("a duty from position {position} is still running, and {cause}")
        };
        let mut misfits = Vec::new();
        for series in saved.series {
            let position = series.position;
            let restored = recall(&series.owed, &series.request)
                .and_then(|owed| self.restore_series(series, owed));
            misfits.extend(restored.err().map(|cause| misfit(position, cause)));
        }
        for (position, request, all) in saved.unfinished {
            match all.iter().map(|owed| recall(owed, &request)).collect() {
                Ok(all) => _ = self.duties.set_unfinished(position, Some((request, all))),
                Err(cause) => misfits.push(misfit(position, cause)),
            }
        }
        // No duty can be like a task, or a step, whose action is not declared any more.
        let task = |SavedTask { series, speaker, holder, action, objects, windows, condition }| {
            let (action, objects) = (vocabulary.action_id(&action).ok()?, objects.into());
            Some((Task { speaker, holder, action, objects, windows, condition }, series))
        };
        for (key, tasks) in saved.suspensions {
            self.duties.set_suspension(
                key,
                Some(Suspension(tasks.into_iter().filter_map(task).collect())),
            );
        }
        for SavedStep { root, action, objects } in saved.cascades {
            if let (Ok(action), Ok(objects)) =
                (vocabulary.action_id(&action), self.intern_all(&objects))
            {
                self.duties.extend_cascade(root, action, objects.into());
            }
        }
        (self.duties.numbered, self.duties.earlier_violations) = (saved.numbered, saved.violations);
        let earlier = |(time, tracked)| (time, Kept::Earlier(Box::new(tracked)));
        self.duties.kept = saved.fulfilled.into_iter().map(earlier).collect();
        misfits
    }

    fn reread(&mut self, Wording { texts, is_speakers }: &Wording) -> Result<Arc<Loaded>, String> {
        let program = check::wording(&self.vocabulary, texts, *is_speakers).map_err(|errors| {
            format!("the words that imposed it would not fit: {}", crate::save::first_of(&errors))
        })?;
        let loaded = Loaded::new(Arc::new(program), &mut self.store.pool, &self.vocabulary);
        self.duty_actions.extend(loaded.duty_actions());
        Ok(Arc::new(loaded))
    }

    pub(crate) fn intern_all(&mut self, all: &[Entity]) -> Result<Vec<EntityId>, String> {
        all.iter().map(|entity| self.intern(entity).map_err(|problem| problem.message)).collect()
    }

    fn restore_series(&mut self, saved: SavedSeries, owed: Owed) -> Result<(), String> {
        let SavedSeries {
            id,
            start,
            window,
            next,
            is_performed,
            neglected,
            position,
            root,
            slots,
            ..
        } = saved;
        let objects = self.intern_all(&owed.objects)?.into();
        let (action, is_group) =
            (self.action_node(owed.duty().action), matches!(owed.holder, Holder::AnyOf(_)));
        let series = Series {
            owed: Arc::new(owed),
            objects,
            start,
            window,
            next,
            is_performed,
            neglected,
            position,
            root,
        };
        for (object, holder) in slots {
            let object = self.intern_all(&[object])?[0];
            let holder = self.intern_all(holder.as_slice())?.pop().unwrap_or(self.store.nobody);
            self.set_owing(
                Slot { action, object, holder, is_group, series: id },
                &series,
                true,
                &mut Vec::new(),
            );
        }
        self.duties.set_series(id, Some(series));
        Ok(())
    }
}
