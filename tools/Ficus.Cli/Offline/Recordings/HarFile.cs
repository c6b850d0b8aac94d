using System.Globalization;
using System.Text;
using System.Text.Json;
using Ficus.Cli.Offline.Inputs;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Recordings;

/// <summary>HTTP Archive 1.2, as browsers and proxies save it.</summary>
internal static class HarFile
{
    public static IEnumerable<RecordedRequest> Read(InputFile file, UnreadableLines unreadable)
    {
        var entries = new JsonItems(file, "entries");
        foreach (var (entry, line) in entries.Read())
        {
            if (Parse(entry, out var url) is { } request)
            {
                yield return request;
            }
            else
            {
                unreadable.Add(file, line, "The entry holds no http:// or https:// request.", url);
            }
        }

        if (!entries.HasFoundArray)
        {
            throw file.Refuse(
                "This is JSON, but not a HAR file: it has no log.entries. Access logs in JSON are not read.",
                line: 1
            );
        }
    }

    private static RecordedRequest? Parse(JsonElement entry, out string url)
    {
        url = "";
        try
        {
            var request = entry.Member("request");
            var posted = request.Member("postData");
            var headers = HeadersOf(request, posted.Text("mimeType"));
            var body = BodyOf(posted);
            var method = request.Text("method") ?? "";
            url = request.Text("url") ?? "";
            if (RecordedRequest.Of(method, url) is not { } read)
            {
                return null;
            }

            // Browsers leave uploaded files and large bodies out.
            var isBodyCut = SentSizeOf(request, headers) > (body?.Length ?? 0);
            return read with
            {
                Status = StatusOf(entry),
                Latency = LatencyOf(entry),
                At = StartOf(entry),
                Headers = headers,
                Body = body,
                LacksBody = isBodyCut || (body is null && HasType(posted, "multipart/")),
            };
        }
        catch (Exception error) when (error is InvalidOperationException or FormatException)
        {
            return null;
        }
    }

    private static List<KeyValuePair<string, string>> HeadersOf(JsonElement request, string? mimeType)
    {
        var headers = request.Items("headers").Select(NameAndValue).ToList();
        if (!string.IsNullOrEmpty(mimeType) && headers.ValueOf("Content-Type") is null)
        {
            headers.Add(new("Content-Type", mimeType));
        }

        return headers;
    }

    private static byte[]? BodyOf(JsonElement posted)
    {
        if (posted.Text("text") is { Length: > 0 } text)
        {
            return posted.Text("encoding") == "base64" ? Convert.FromBase64String(text) : Encoding.UTF8.GetBytes(text);
        }

        if (!HasType(posted, "application/x-www-form-urlencoded"))
        {
            return null;
        }

        var fields = posted
            .Items("params")
            .Select(NameAndValue)
            .Select(field => $"{Uri.EscapeDataString(field.Key)}={Uri.EscapeDataString(field.Value)}");
        return Encoding.UTF8.GetBytes(string.Join('&', fields));
    }

    private static KeyValuePair<string, string> NameAndValue(JsonElement pair) =>
        new(pair.Text("name") ?? "", pair.Text("value") ?? "");

    private static bool HasType(JsonElement posted, string prefix) =>
        posted.Text("mimeType")?.StartsWith(prefix, StringComparison.OrdinalIgnoreCase) == true;

    private static double? SentSizeOf(JsonElement request, List<KeyValuePair<string, string>> headers) =>
        long.TryParse(headers.ValueOf("Content-Length"), CultureInfo.InvariantCulture, out var length)
            ? length
            : request.Number("bodySize");

    private static int? StatusOf(JsonElement entry) =>
        entry.Member("response").Number("status") is >= 100 and <= 999 and var status ? (int)status : null;

    // The wait is the server's part. The whole time also holds the connection and the download.
    private static TimeSpan? LatencyOf(JsonElement entry)
    {
        var wait = entry.Member("timings").Number("wait");
        var milliseconds = wait > 0 ? wait : entry.Number("time");
        return milliseconds is > 0 and < LogValues.MaxDuration ? TimeSpan.FromMilliseconds(milliseconds.Value) : null;
    }

    private static DateTimeOffset? StartOf(JsonElement entry)
    {
        var text = entry.Text("startedDateTime");
        return DateTimeOffset.TryParse(
            text,
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out var start
        )
            ? start
            : null;
    }
}
