using System.Runtime.CompilerServices;

namespace Ficus.Gateway.Concurrency;

/// <summary>A fixed set of counters that any thread may raise without a lock.</summary>
internal sealed class Counts<T>
    where T : struct, Enum
{
    private readonly long[] _totals = new long[Enum.GetValues<T>().Length];
    private readonly long[] _taken = new long[Enum.GetValues<T>().Length];

    public long this[T kind] => Interlocked.Read(ref _totals[IndexOf(kind)]);

    public void Add(T kind, long count = 1) => Interlocked.Add(ref _totals[IndexOf(kind)], count);

    /// <summary>How much it has risen since the last call. For one caller at a time.</summary>
    public long Take(T kind)
    {
        var total = this[kind];
        var before = _taken[IndexOf(kind)];
        _taken[IndexOf(kind)] = total;
        return total - before;
    }

    private static int IndexOf(T kind) => Unsafe.BitCast<T, int>(kind);
}
