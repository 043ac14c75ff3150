//! The system ends a worker that hangs or hoards memory. It counts processor time, so the load on
//! the machine makes no difference. Only Unix has these limits.

#[cfg(not(unix))]
pub use elsewhere::*;
#[cfg(unix)]
pub use unix::*;

#[cfg(unix)]
mod unix {
    use rustix::process::{Resource, Rlimit, Signal, getrlimit, setrlimit};
    use rustix::time::{ClockId, clock_gettime};
    use std::os::unix::process::ExitStatusExt;
    use std::process::ExitStatus;

    /// The deep stack takes a third of it.
    const ADDRESS_SPACE: u64 = 3 << 30;

    fn limit(resource: Resource, most: u64) {
        let maximum = getrlimit(resource).maximum;
        let current = Some(maximum.map_or(most, |maximum| maximum.min(most)));
        _ = setrlimit(resource, Rlimit { current, maximum });
    }

    pub fn confine() {
        limit(Resource::Core, 0);
        limit(Resource::As, getrlimit(Resource::As).current.unwrap_or(u64::MAX).min(ADDRESS_SPACE));
    }

    /// Lets this process work for so many more seconds, and less than one besides.
    pub fn allow(seconds: u64) {
        let spent = clock_gettime(ClockId::ProcessCPUTime).tv_sec.unsigned_abs();
        limit(Resource::Cpu, spent + seconds + 1);
    }

    pub fn ran_out_of_time(status: ExitStatus) -> bool {
        status.signal() == Some(Signal::XCPU.as_raw())
    }
}

#[cfg(not(unix))]
mod elsewhere {
    pub fn confine() {}

    pub fn allow(_: u64) {}

    pub fn ran_out_of_time(_: std::process::ExitStatus) -> bool {
        false
    }
}
