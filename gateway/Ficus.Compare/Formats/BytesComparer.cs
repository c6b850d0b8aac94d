using Ficus.Compare.Differences;

namespace Ficus.Compare.Formats;

/// <summary>The last resort, so that no body passes unseen.</summary>
internal sealed class BytesComparer : IBodyComparer
{
    private const int MinStretch = 64;
    private const int MaxStretches = 16;

    public bool CanCompare(string mediaType) => true;

    public IReadOnlyList<Difference> Compare(BodyPair bodies)
    {
        var legacy = bodies.Legacy.Bytes.Span;
        var service = bodies.Service.Bytes.Span;
        if (legacy.SequenceEqual(service))
        {
            // The same bytes under another charset are other text.
            if (bodies.Legacy.Text is null || bodies.Service.Text is null || bodies.Legacy.Text == bodies.Service.Text)
            {
                return [];
            }

            return
            [
                WholeBody(
                    DifferenceKinds.Value,
                    $"read as {bodies.Legacy.Charset}",
                    $"read as {bodies.Service.Charset}"
                ),
            ];
        }

        // The bytes themselves are not shown: nothing could redact them.
        var from = $"differing from offset {legacy.CommonPrefixLength(service)}";
        var expected = $"{legacy.Length} bytes";
        var actual = $"{service.Length} bytes, {from}";
        if (legacy.Length != service.Length)
        {
            return [WholeBody(DifferenceKinds.Size, expected, actual)];
        }

        // In stretches, so that an id at the start of a file does not make all of it noise.
        var stretch = Math.Max(MinStretch, (legacy.Length / MaxStretches) + 1);
        List<Difference> differences = [];
        for (var start = 0; start < legacy.Length; start += stretch)
        {
            var range = start..Math.Min(legacy.Length, start + stretch);
            if (!legacy[range].SequenceEqual(service[range]))
            {
                differences.Add(WholeBody(DifferenceKinds.Value, expected, actual, $" from {start}"));
            }
        }

        return differences;
    }

    public static Difference WholeBody(string kind, string legacy, string service, string part = "") =>
        new(kind, "body", legacy, service)
        {
            Part = part,
            Field = $"body{part}",
            Selector = "body",
            IsHarmless = true,
        };
}
