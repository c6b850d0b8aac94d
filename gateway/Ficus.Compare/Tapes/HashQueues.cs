using System.Buffers;
using System.Numerics;

namespace Ficus.Compare.Tapes;

/// <summary>Places queued under their hashes, first in first out, in pooled memory. Many equal hashes cost no more than different ones.</summary>
internal ref struct HashQueues
{
    // Each slot, and each link, holds the number of an entry. Entry 0 is none.
    private readonly (ulong Hash, int First, int Last)[] _slots;
    private readonly (int Place, int Next)[] _entries;
    private readonly int _mask;
    private int _count;

    public HashQueues(int capacity)
    {
        _mask = (int)BitOperations.RoundUpToPowerOf2((uint)(capacity + (capacity / 2) + 2)) - 1;
        _slots = ArrayPool<(ulong, int, int)>.Shared.Rent(_mask + 1);
        _entries = ArrayPool<(int, int)>.Shared.Rent(capacity + 1);
        Array.Clear(_slots, 0, _mask + 1);
        _entries[0] = (-1, 0);
    }

    public void Add(ulong hash, int place)
    {
        ref var slot = ref SlotOf(hash);
        _entries[++_count] = (place, 0);
        if (slot.Last != 0)
        {
            _entries[slot.Last].Next = _count;
        }

        slot = (hash, slot.Last == 0 ? _count : slot.First, _count);
    }

    /// <returns>-1 if none is left.</returns>
    public readonly int Take(ulong hash)
    {
        ref var slot = ref SlotOf(hash);
        (var place, slot.First) = _entries[slot.First];
        return place;
    }

    public readonly void Dispose()
    {
        ArrayPool<(ulong, int, int)>.Shared.Return(_slots);
        ArrayPool<(int, int)>.Shared.Return(_entries);
    }

    private readonly ref (ulong Hash, int First, int Last) SlotOf(ulong hash)
    {
        var index = HashCode.Combine(hash) & _mask;
        while (_slots[index].Last != 0 && _slots[index].Hash != hash)
        {
            index = (index + 1) & _mask;
        }

        return ref _slots[index];
    }
}
