namespace Ficus.InProcess;

/// <summary>Limits how many calls in each second may run legacy again to find noise.</summary>
internal sealed class RecheckLimiter
{
    private readonly object _lock = new();
    private long _second;
    private int _taken;

    /// <summary>Whether this second still has room for a recheck.</summary>
    /// <param name="perSecond">The limit.</param>
    /// <param name="take">Whether to use that room, or only to ask.</param>
    public bool HasRoom(int perSecond, bool take)
    {
        lock (_lock)
        {
            var second = DateTime.UtcNow.Ticks / TimeSpan.TicksPerSecond;
            if (second != _second)
            {
                _second = second;
                _taken = 0;
            }

            var hasRoom = _taken < perSecond;
            if (take)
            {
                _taken++;
            }

            return hasRoom;
        }
    }
}
