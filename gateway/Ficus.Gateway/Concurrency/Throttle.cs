namespace Ficus.Gateway.Concurrency;

/// <summary>
/// A rate limit that allows a burst of some seconds' worth (the generic cell rate algorithm). Unlike the
/// framework's token bucket it takes no lock and owns no timer, so it can sit on the request path and in a snapshot.
/// </summary>
internal sealed class Throttle(int perSecond, TimeProvider time, int burstSeconds = 1)
{
    private readonly long _interval = time.TimestampFrequency / perSecond;
    private readonly long _burst = time.TimestampFrequency * burstSeconds;
    private long _bookedUntil = long.MinValue;
    private long _refused;

    public bool IsSpent => Volatile.Read(ref _bookedUntil) > time.GetTimestamp() + _burst;

    /// <param name="refusedSinceLast">How many calls were refused since the last that was not.</param>
    public bool TryTake(out long refusedSinceLast)
    {
        var isTaken = Book(mayWait: false) is not null;
        refusedSinceLast = isTaken ? Interlocked.Exchange(ref _refused, 0) : Interlocked.Increment(ref _refused);
        return isTaken;
    }

    /// <summary>Counts what has already happened, even past the limit.</summary>
    public void Charge() => Book(mayWait: true);

    public Task WaitAsync(CancellationToken cancellation) => Task.Delay(Book(mayWait: true)!.Value, time, cancellation);

    private TimeSpan? Book(bool mayWait)
    {
        while (true)
        {
            var now = time.GetTimestamp();
            var booked = Volatile.Read(ref _bookedUntil);
            var until = Math.Max(booked, now) + _interval;
            var wait = Math.Max(0, until - now - _burst);
            if (wait > 0 && !mayWait)
            {
                return null;
            }

            if (Interlocked.CompareExchange(ref _bookedUntil, until, booked) == booked)
            {
                return time.GetElapsedTime(0, wait);
            }
        }
    }
}
