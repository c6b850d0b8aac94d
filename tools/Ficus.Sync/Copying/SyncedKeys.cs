using System.Collections;
using Ficus.Sync.Planning;

namespace Ficus.Sync.Copying;

/// <summary>
/// The keys that sync has handled since some moment, in fixed space. It may claim a key wrongly, but never denies one.
/// </summary>
internal sealed class SyncedKeys
{
    private const int Bits = 1 << 24;

    private readonly BitArray _hashes = new(Bits);
    private readonly HashSet<int> _wholeTables = [];

    public void Add(Key key) => _hashes[PlaceOf(key)] = true;

    public void AddTable(int table) => _wholeTables.Add(table);

    public bool MayContain(Key key) => _wholeTables.Contains(key.Table) || _hashes[PlaceOf(key)];

    private static int PlaceOf(Key key) => key.GetHashCode() & (Bits - 1);
}
