namespace Ficus.Gateway.Concurrency;

/// <summary>
/// A rate limit that allows a burst of some seconds' worth (the generic cell rate algorithm). Unlike the
/// framework's token bucket it takes no lock and owns no timer, so it can sit on the request path and in a snapshot.
/// </summary>
internal sealed class Throttle(int perSecond, TimeProvider time, int burstSeconds = 1)
{
    private readonly long _interval = time.TimestampFrequency / perSecond;
    private readonly long _burst = time.TimestampFrequency * burstSeconds;
    private long _reservedUntil = long.MinValue;
    private long _refused;

    public bool IsSpent => Volatile.Read(ref _reservedUntil) > time.GetTimestamp() + _burst;

    /// <param name="refusedSinceLast">How many calls were refused since the last that was not.</param>
    public bool TryTake(out long refusedSinceLast)
    {
        var isTaken = Reserve(mayWait: false) is not null;
        if (isTaken)
        {
            refusedSinceLast = Interlocked.Exchange(ref _refused, 0);
        }
        else
        {
            refusedSinceLast = Interlocked.Increment(ref _refused);
        }

        return isTaken;
    }

    /// <summary>Counts what has already happened, even past the limit.</summary>
    public void Charge() => Reserve(mayWait: true);

    public Task WaitAsync(CancellationToken cancellation) =>
        Task.Delay(Reserve(mayWait: true)!.Value, time, cancellation);

    /// <returns>How long until the reserved slot, or null if that would be a wait and none is allowed.</returns>
    private TimeSpan? Reserve(bool mayWait)
    {
        while (true)
        {
            var now = time.GetTimestamp();
            var reserved = Volatile.Read(ref _reservedUntil);
            var until = Math.Max(reserved, now) + _interval;
            var wait = Math.Max(0, until - now - _burst);
            if (wait > 0 && !mayWait)
            {
                return null;
            }

            if (Interlocked.CompareExchange(ref _reservedUntil, until, reserved) == reserved)
            {
                return time.GetElapsedTime(0, wait);
            }
        }
    }
}
