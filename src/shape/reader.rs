//! Running a [`Task`] over a window, with what earlier windows have taught.

use super::notes::Notes;
use super::outline::Outline;
use super::tree::Tree;
use super::walk::{OpenValues, Route, ShapeWalk, Task};
use super::window::Window;
use crate::scan::{Backend, Kernel, Simd};

/// One thread's tree for one kind of task. `O` is that task's [`Task::Open`].
pub(crate) struct ShapeReader<N: Notes, O> {
    tree: Tree<N>,
    open: OpenValues<O>,
    backend: Backend,
}

impl<N: Notes, O: Copy + Default> ShapeReader<N, O> {
    pub fn new(notes: N, backend: Backend) -> Self {
        Self { tree: Tree::new(notes), open: OpenValues::default(), backend }
    }

    pub fn notes(&mut self) -> &mut N {
        &mut self.tree.notes
    }

    /// Shows `task` the records of `window` up to the first that needs the tape, and outlines them.
    /// Returns the offset that was reached, and the task.
    #[inline]
    pub fn read<T: Task<Notes = N, Open = O>>(
        &mut self,
        task: T,
        window: &mut Window,
        route: Route,
        outline: &mut Outline,
    ) -> (usize, T) {
        let Self { tree, open, backend } = self;
        outline.clear();
        let outcome = match tree.tend(if route.from == 0 { window.len() } else { 0 }) {
            true => backend.run(ReadWindow { task, tree, open, window, route, outline }),
            false => (route.from, task),
        };
        outline.finish();
        outcome
    }
}

struct ReadWindow<'a, T: Task> {
    task: T,
    tree: &'a mut Tree<T::Notes>,
    open: &'a mut OpenValues<T::Open>,
    window: &'a mut Window,
    route: Route,
    outline: &'a mut Outline,
}

impl<T: Task> Kernel for ReadWindow<'_, T> {
    type Output = (usize, T);

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> (usize, T) {
        let Self { task, tree, open, window, route, outline } = self;
        let extent = (window.areas, window.is_whole);
        let mut walk = ShapeWalk { task, tree, buffer: window.buffer(), open };
        (walk.records(simd, extent, route, outline), walk.task)
    }
}
