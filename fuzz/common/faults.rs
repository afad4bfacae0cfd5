//! Making a run's system calls on files fail, with no hook in jtape.
//!
//! The run gets a thread of its own with a seccomp filter, which the threads that it starts inherit.
//! The kernel holds each such call until the supervising thread has answered it. While a call is
//! held, the files are just as a kill at that moment would leave them.

/// What a system call does to a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    Open,
    Read,
    Write,
    Sync,
    Rename,
    Truncate,
    List,
    Inspect,
    Seek,
    ChangeAccess,
}

impl Call {
    pub const ALL: &[Self] = {
        use Call::*;
        &[Write, Read, Open, Sync, Rename, Truncate, List, Inspect, Seek, ChangeAccess]
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Proceed,
    /// The call does nothing, and fails with this `errno`.
    Fail(i32),
    /// A read or a write moves only half of its bytes. Any other call proceeds.
    Halve,
}

/// Calls `run`, and asks `decide` about each of its calls on files. Where the system cannot hold
/// calls, `run` proceeds and `decide` is never asked.
pub fn supervised<T: Send>(
    run: impl FnOnce() -> T + Send,
    decide: impl FnMut(Call) -> Answer,
) -> T {
    #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
    return seccomp::supervised(run, decide);
    #[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
    (drop(decide), run()).1
}

#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
#[allow(unsafe_code)]
mod seccomp {
    use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
    use std::sync::Once;
    use std::{io, mem, panic, thread};

    use libc::{c_long, seccomp_notif, seccomp_notif_resp, sock_filter};

    use super::{Answer, Call};

    const HELD: &[(c_long, Call)] = &[
        (libc::SYS_read, Call::Read),
        (libc::SYS_pread64, Call::Read),
        (libc::SYS_write, Call::Write),
        (libc::SYS_pwrite64, Call::Write),
        (libc::SYS_openat, Call::Open),
        #[cfg(target_arch = "x86_64")]
        (libc::SYS_open, Call::Open),
        (libc::SYS_fsync, Call::Sync),
        (libc::SYS_fdatasync, Call::Sync),
        #[cfg(target_arch = "x86_64")]
        (libc::SYS_rename, Call::Rename),
        (libc::SYS_renameat, Call::Rename),
        (libc::SYS_renameat2, Call::Rename),
        (libc::SYS_linkat, Call::Rename),
        (libc::SYS_ftruncate, Call::Truncate),
        (libc::SYS_getdents64, Call::List),
        (libc::SYS_statx, Call::Inspect),
        (libc::SYS_lseek, Call::Seek),
        (libc::SYS_fchmod, Call::ChangeAccess),
        (libc::SYS_fchown, Call::ChangeAccess),
    ];

    /// The requests `SECCOMP_IOCTL_NOTIF_RECV` and `SECCOMP_IOCTL_NOTIF_SEND`.
    const RECEIVE: u32 = 0xC050_2100;
    const SEND: u32 = 0xC018_2101;

    pub fn supervised<T: Send>(
        run: impl FnOnce() -> T + Send,
        mut decide: impl FnMut(Call) -> Answer,
    ) -> T {
        let (sender, receiver) = std::sync::mpsc::channel();
        thread::scope(|scope| {
            let runner = scope.spawn(move || {
                sender.send(hold_calls()).unwrap();
                run()
            });
            match receiver.recv().unwrap() {
                Ok(listener) => serve(&listener, || runner.is_finished(), &mut decide),
                Err(cause) => {
                    static WARNING: Once = Once::new();
                    WARNING.call_once(|| eprintln!("no I/O faults are injected: {cause}"));
                }
            }
            runner.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
        })
    }

    /// Puts the filter on this thread, and returns the descriptor that hears of the held calls.
    fn hold_calls() -> io::Result<OwnedFd> {
        let statement =
            |code: u32, jt: usize, k| sock_filter { code: code as u16, jt: jt as u8, jf: 0, k };
        // The program loads the call's number, and on a match jumps to its last statement.
        let mut program = vec![statement(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0)];
        program.extend(HELD.iter().enumerate().map(|(at, &(number, _))| {
            statement(libc::BPF_JMP | libc::BPF_JEQ, HELD.len() - at, number as u32)
        }));
        program.push(statement(libc::BPF_RET, 0, libc::SECCOMP_RET_ALLOW));
        program.push(statement(libc::BPF_RET, 0, libc::SECCOMP_RET_USER_NOTIF));
        let filter = libc::sock_fprog { len: program.len() as u16, filter: program.as_mut_ptr() };
        let (mode, flags) = (libc::SECCOMP_SET_MODE_FILTER, libc::SECCOMP_FILTER_FLAG_NEW_LISTENER);
        // SAFETY: the kernel only reads `filter`, and a descriptor that it returns is a new one.
        unsafe {
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
            match libc::syscall(libc::SYS_seccomp, mode, flags, &filter) {
                -1 => Err(io::Error::last_os_error()),
                listener => Ok(OwnedFd::from_raw_fd(listener as i32)),
            }
        }
    }

    /// Answers calls until the last thread that has the filter has ended.
    fn serve(
        listener: &OwnedFd,
        is_finished: impl Fn() -> bool,
        decide: &mut impl FnMut(Call) -> Answer,
    ) {
        let fd = listener.as_raw_fd();
        loop {
            let mut waiting = libc::pollfd { fd, events: libc::POLLIN, revents: 0 };
            // SAFETY: `waiting` is one valid entry.
            let ready = unsafe { libc::poll(&mut waiting, 1, 50) };
            // Before Linux 5.9 the descriptor never hangs up.
            if waiting.revents & libc::POLLHUP != 0 || (ready == 0 && is_finished()) {
                return;
            }
            // SAFETY: the structure has only integers, and the kernel wants it zeroed.
            let mut held: seccomp_notif = unsafe { mem::zeroed() };
            // SAFETY: the request fills just such a structure.
            if ready <= 0 || unsafe { libc::ioctl(fd, RECEIVE as _, &mut held) } != 0 {
                continue;
            }
            let mut response = respond(&held, decide);
            // SAFETY: the request reads just such a structure.
            unsafe { libc::ioctl(fd, SEND as _, &mut response) };
        }
    }

    fn respond(
        held: &seccomp_notif,
        decide: &mut impl FnMut(Call) -> Answer,
    ) -> seccomp_notif_resp {
        let (number, [fd, buffer, len, offset, ..]) = (c_long::from(held.data.nr), held.data.args);
        let call = HELD.iter().find(|it| it.0 == number).unwrap().1;
        let moves_bytes = matches!(call, Call::Read | Call::Write);
        let done = seccomp_notif_resp { id: held.id, val: 0, error: 0, flags: 0 };
        // A panic's message must get through to standard error.
        match if moves_bytes && fd <= 2 { Answer::Proceed } else { decide(call) } {
            Answer::Fail(errno) => seccomp_notif_resp { error: -errno, ..done },
            Answer::Halve if moves_bytes => {
                // SAFETY: this is the held call with a smaller length, in the same process. Its thread
                // waits for the answer, so the buffer stays valid.
                match unsafe { libc::syscall(number, fd, buffer, len.div_ceil(2), offset) } {
                    -1 => {
                        let errno = io::Error::last_os_error().raw_os_error().unwrap();
                        seccomp_notif_resp { error: -errno, ..done }
                    }
                    val => seccomp_notif_resp { val, ..done },
                }
            }
            _ => {
                seccomp_notif_resp { flags: libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32, ..done }
            }
        }
    }
}
