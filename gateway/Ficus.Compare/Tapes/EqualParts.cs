using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using Ficus.Compare.Trees;

namespace Ficus.Compare.Tapes;

internal sealed record NarrowedBodies(byte[] Legacy, byte[] Service);

/// <summary>
/// Empties the large members that two JSON bodies share, so that an id beside a long list costs no tree of the list. It
/// looks only through objects: inside an array, all of an item decides which item it is paired with.
/// </summary>
/// <param name="marks">The rules under which members count as equal.</param>
/// <param name="smallest">The fewest bytes that are worth leaving out.</param>
internal sealed class EqualParts(JsonMarks marks, int smallest = 128)
{
    // Each level reads its bytes again.
    private const int MaxDepth = 4;

    private readonly List<Range> _inLegacy = [];
    private readonly List<Range> _inService = [];

    /// <returns>Null if there is nothing to leave out, or either is not one JSON object.</returns>
    public NarrowedBodies? LeaveOut(ReadOnlySpan<byte> legacy, ReadOnlySpan<byte> service)
    {
        if (Utf8.IsValid(legacy) && Utf8.IsValid(service))
        {
            Find(legacy, service, ..legacy.Length, ..service.Length, marks.AtRoot, level: 1);
        }

        return _inLegacy.Count == 0 ? null : new(Without(legacy, _inLegacy), Without(service, _inService));
    }

    /// <summary>
    /// Keeps each part's brackets, since the types of an object's members decide how its paths are named.
    /// </summary>
    private static byte[] Without(ReadOnlySpan<byte> json, List<Range> parts)
    {
        var kept = new List<byte>();
        var from = 0;
        foreach (var part in parts.OrderBy(part => part.Start.Value))
        {
            kept.AddRange(json[from..(part.Start.Value + 1)]);
            from = part.End.Value - 1;
        }

        kept.AddRange(json[from..]);
        return [.. kept];
    }

    private void Find(
        ReadOnlySpan<byte> legacy,
        ReadOnlySpan<byte> service,
        Range legacyObject,
        Range serviceObject,
        ulong state,
        int level
    )
    {
        var theirs = LargeMembers(service, serviceObject);
        if (theirs.Count == 0)
        {
            return;
        }

        foreach (var (name, mine) in LargeMembers(legacy, legacyObject))
        {
            // Headings are needed to redact the rows beside them.
            if (!theirs.TryGetValue(name, out var twin) || Snippets.MayHoldHeadings(name))
            {
                continue;
            }

            var inner = marks.Enter(state, Encoding.UTF8.GetBytes(name), isItem: false);
            if (
                legacy[mine].SequenceEqual(service[twin])
                || JsonEquality.IsProven(legacy[mine], service[twin], marks, inner)
            )
            {
                _inLegacy.Add(mine);
                _inService.Add(twin);
            }
            else if (level < MaxDepth)
            {
                Find(legacy, service, mine, twin, inner, level + 1);
            }
        }
    }

    private Dictionary<string, Range> LargeMembers(ReadOnlySpan<byte> json, Range within)
    {
        Dictionary<string, Range> members = [];
        var offset = within.Start.Value;
        if (json[within].TrimStart(" \t\r\n"u8) is not [(byte)'{', ..])
        {
            return members;
        }

        try
        {
            var reader = new Utf8JsonReader(json[within], new JsonReaderOptions { MaxDepth = JsonTape.MaxDepth });
            reader.Read();
            while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                var name = reader;
                reader.Read();
                var start = (int)reader.TokenStartIndex;
                var isContainer = reader.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray;
                reader.Skip();
                if (isContainer && reader.BytesConsumed - start >= smallest)
                {
                    members.TryAdd(name.GetString()!, (offset + start)..(offset + (int)reader.BytesConsumed));
                }
            }

            // With an object on each line, this was only the first item of a list.
            return json[within][(int)reader.BytesConsumed..].ContainsAnyExcept(" \t\r\n"u8) ? [] : members;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return [];
        }
    }
}
