using System.Buffers;
using System.Numerics;

namespace Ficus.Compare.Tapes;

/// <summary>
/// Places queued under their hashes, first in first out, in pooled memory. Many equal hashes cost no more than
/// different ones.
/// </summary>
internal ref struct HashQueues
{
    // Each slot, and each link, holds the number of an entry. Entry 0 is none.
    private readonly Slot[] _slots;
    private readonly Entry[] _entries;
    private readonly int _mask;
    private int _count;

    public HashQueues(int capacity)
    {
        _mask = (int)BitOperations.RoundUpToPowerOf2((uint)(capacity + (capacity / 2) + 2)) - 1;
        _slots = ArrayPool<Slot>.Shared.Rent(_mask + 1);
        _entries = ArrayPool<Entry>.Shared.Rent(capacity + 1);
        Array.Clear(_slots, 0, _mask + 1);
        _entries[0] = new Entry(Place: -1, Next: 0);
    }

    public void Add(ulong hash, int place)
    {
        ref var slot = ref SlotOf(hash);
        _count++;
        _entries[_count] = new Entry(place, Next: 0);
        if (slot.Last == 0)
        {
            slot.Hash = hash;
            slot.First = _count;
        }
        else
        {
            _entries[slot.Last].Next = _count;
        }

        slot.Last = _count;
    }

    /// <returns>-1 if none is left.</returns>
    public readonly int Take(ulong hash)
    {
        ref var slot = ref SlotOf(hash);
        var entry = _entries[slot.First];
        slot.First = entry.Next;
        return entry.Place;
    }

    public readonly void Dispose()
    {
        ArrayPool<Slot>.Shared.Return(_slots);
        ArrayPool<Entry>.Shared.Return(_entries);
    }

    private readonly ref Slot SlotOf(ulong hash)
    {
        var index = HashCode.Combine(hash) & _mask;
        while (_slots[index].Last != 0 && _slots[index].Hash != hash)
        {
            index = (index + 1) & _mask;
        }

        return ref _slots[index];
    }

    private record struct Slot(ulong Hash, int First, int Last);

    private record struct Entry(int Place, int Next);
}
