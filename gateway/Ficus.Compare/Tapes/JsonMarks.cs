using System.Numerics;
using System.Text;
using Json.Path;

namespace Ficus.Compare.Tapes;

/// <summary>
/// The ignore and unordered rules that can be followed while reading: those made of names, wildcards and "..". Each step
/// of each rule is a bit, and a value's state is the set of steps that come next. Leaving a rule out only makes a tape stricter.
/// </summary>
internal sealed class JsonMarks
{
    private readonly List<(byte[]? Name, bool IsDescendant)> _steps = [];
    private readonly ulong _ignored;
    private readonly ulong _unordered;

    public JsonMarks(IEnumerable<JsonPath> ignore, IEnumerable<JsonPath> unordered)
    {
        // An ignore rule that picks by position could mean something else once order is set aside.
        List<ulong> ends = [.. ignore.Select(path => path.Segments.Length == 0 ? 0 : Add(path))];
        _ignored = ends.Aggregate(0UL, (all, end) => all | end);
        _unordered = ends.Contains(0) ? 0 : unordered.Aggregate(0UL, (all, path) => all | Add(path));
    }

    public ulong AtRoot { get; private set; }

    public bool Ignores(ulong state) => (state & _ignored) != 0;

    public bool IsUnordered(ulong state) => (state & _unordered) != 0;

    /// <summary>The state of a member, or of an item, which has no name.</summary>
    public ulong Enter(ulong state, ReadOnlySpan<byte> name, bool isItem)
    {
        var next = 0UL;
        for (state &= ~(_ignored | _unordered); state != 0; state &= state - 1)
        {
            var bit = BitOperations.TrailingZeroCount(state);
            var (wanted, isDescendant) = _steps[bit];
            next |=
                (isDescendant ? 1UL << bit : 0)
                | (wanted is null || (!isItem && name.SequenceEqual(wanted)) ? 2UL << bit : 0);
        }

        return next;
    }

    /// <returns>The bit that is set where the rule applies, or 0 if it cannot be followed.</returns>
    private ulong Add(JsonPath path)
    {
        if (
            _steps.Count + path.Segments.Length >= 64
            || !Array.TrueForAll(path.Segments, segment => segment.Selectors is [NameSelector or WildcardSelector])
        )
        {
            return 0;
        }

        AtRoot |= 1UL << _steps.Count;
        _steps.AddRange(
            path.Segments.Select(segment =>
                (
                    segment.Selectors[0] is NameSelector named ? Encoding.UTF8.GetBytes(named.Name) : null,
                    segment.IsRecursive
                )
            )
        );
        _steps.Add(default);
        return 1UL << (_steps.Count - 1);
    }
}
