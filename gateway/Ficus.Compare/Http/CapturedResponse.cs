using System.Net.Http.Headers;

namespace Ficus.Compare.Http;

/// <summary>A response as it came off the wire. A repeated header has one entry for each value.</summary>
internal sealed record CapturedResponse(
    int Status,
    IReadOnlyList<KeyValuePair<string, string>> Headers,
    ReadOnlyMemory<byte> Body
)
{
    /// <summary>The body went on past the capture limit.</summary>
    public bool IsCutShort { get; init; }

    public static CapturedResponse HeadOf(HttpResponseMessage response)
    {
        List<KeyValuePair<string, string>> headers = new(
            response.Headers.NonValidated.Count + response.Content.Headers.NonValidated.Count
        );
        foreach (var part in (ReadOnlySpan<HttpHeaders>)[response.Headers, response.Content.Headers])
        {
            foreach (var (name, values) in part.NonValidated)
            {
                foreach (var value in values)
                {
                    headers.Add(new(name, value));
                }
            }
        }

        return new((int)response.StatusCode, headers, ReadOnlyMemory<byte>.Empty);
    }

    public string? Header(string name)
    {
        string? joined = null;
        for (var index = 0; index < Headers.Count; index++)
        {
            var (key, value) = Headers[index];
            if (key.Equals(name, StringComparison.OrdinalIgnoreCase))
            {
                joined = joined is null ? value : $"{joined}, {value}";
            }
        }

        return joined;
    }
}
