using System.Numerics;
using System.Text;
using Json.Path;

namespace Ficus.Compare.Tapes;

/// <summary>
/// The ignore and unordered rules that can be followed while reading: those made of names, wildcards and "..". Each
/// step of each rule is a bit, and a value's state is the set of steps that come next. Leaving a rule out only makes a
/// tape stricter.
/// </summary>
internal sealed class JsonMarks
{
    private const int MaxSteps = 64;

    private readonly List<Step> _steps = [];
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
        var steps = state & ~(_ignored | _unordered);
        while (steps != 0)
        {
            var index = BitOperations.TrailingZeroCount(steps);
            var bit = 1UL << index;
            steps &= ~bit;

            var step = _steps[index];
            if (step.IsDescendant)
            {
                next |= bit;
            }

            if (step.Name is null || (!isItem && name.SequenceEqual(step.Name)))
            {
                next |= bit << 1;
            }
        }

        return next;
    }

    /// <returns>The bit that is set where the rule applies, or 0 if it cannot be followed.</returns>
    private ulong Add(JsonPath path)
    {
        var isSimple = Array.TrueForAll(path.Segments, segment =>
            segment.Selectors is [NameSelector or WildcardSelector]
        );
        if (!isSimple || _steps.Count + path.Segments.Length >= MaxSteps)
        {
            return 0;
        }

        AtRoot |= 1UL << _steps.Count;
        foreach (var segment in path.Segments)
        {
            var name = segment.Selectors[0] is NameSelector named ? Encoding.UTF8.GetBytes(named.Name) : null;
            _steps.Add(new Step(name, segment.IsRecursive));
        }

        // One more bit stands for the rule's end.
        _steps.Add(default);
        return 1UL << (_steps.Count - 1);
    }

    /// <summary>With no name, it is a wildcard.</summary>
    private readonly record struct Step(byte[]? Name, bool IsDescendant);
}
