using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Serialization;
using Ficus.Core.Text;

namespace Ficus.Core.Evidence;

/// <summary>
/// One request and both sides' whole answers, line by line and side by side. Everything in it is already redacted.
/// </summary>
/// <param name="At">When it was made.</param>
/// <param name="Method">The request's method.</param>
/// <param name="Url">Its path and query.</param>
/// <param name="LegacyStatus">Legacy's status.</param>
/// <param name="Rows">The answers.</param>
/// <param name="Request">What can be sent again, unless it was a write or its address was redacted.</param>
internal sealed record Exhibit(
    DateTimeOffset At,
    string Method,
    string Url,
    int LegacyStatus,
    IReadOnlyList<DiffRow> Rows,
    StoredRequest? Request
)
{
    public static Exhibit Unpack(byte[] packed)
    {
        using var json = new BrotliStream(new MemoryStream(packed), CompressionMode.Decompress);
        return JsonSerializer.Deserialize<Exhibit>(json, FicusJson.Compact)!;
    }

    public byte[] Pack()
    {
        using var packed = new MemoryStream();
        using (var json = new BrotliStream(packed, CompressionLevel.Fastest))
        {
            JsonSerializer.Serialize(json, this, FicusJson.Compact);
        }

        return packed.ToArray();
    }
}

/// <summary>
/// A line that both sides have, or each side's own, or a number of equal lines that were not kept. Ids names the
/// discrepancies on it.
/// </summary>
internal sealed record DiffRow(int Depth)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Both { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Legacy { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Service { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Ids { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? Omitted { get; init; }
}

/// <summary>A safe request with only the headers that cannot be credentials.</summary>
internal sealed record StoredRequest(
    string ForLegacy,
    string ForService,
    IReadOnlyList<KeyValuePair<string, string>> Headers
);

/// <summary>An exhibit on its way to the store, for those of these discrepancies that have none yet.</summary>
internal sealed record PackedExhibit(Guid Id, IReadOnlyList<string> DiscrepancyIds, byte[] Bytes);
