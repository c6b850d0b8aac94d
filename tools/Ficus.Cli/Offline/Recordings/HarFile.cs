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
            var posted = entry.Member("request").Member("postData");
            var headers = request
                .Items("headers")
                .Select(header => KeyValuePair.Create(header.Text("name") ?? "", header.Text("value") ?? ""))
                .ToList();
            var type = posted.Text("mimeType");
            var body = BodyOf(posted);
            headers.AddRange(
                type is { Length: > 0 } && headers.ValueOf("Content-Type") is null ? [new("Content-Type", type)] : []
            );

            // Browsers leave uploaded files and large bodies out.
            var sent = headers.ValueOf("Content-Length");
            var size = long.TryParse(sent, CultureInfo.InvariantCulture, out var length)
                ? length
                : request.Number("bodySize");
            if (RecordedRequest.Of(request.Text("method") ?? "", url = request.Text("url") ?? "") is not { } read)
            {
                return null;
            }

            return read with
            {
                Status = entry.Member("response").Number("status") is >= 100 and <= 999 and var status
                    ? (int)status
                    : null,
                Latency = (entry.Member("timings").Number("wait") is > 0 and var wait ? wait : entry.Number("time"))
                    is > 0
                        and < 1e11
                        and var time
                    ? TimeSpan.FromMilliseconds(time)
                    : null,
                At = DateTimeOffset.TryParse(
                    entry.Text("startedDateTime"),
                    CultureInfo.InvariantCulture,
                    DateTimeStyles.AssumeUniversal,
                    out var at
                )
                    ? at
                    : null,
                Headers = headers,
                Body = body,
                LacksBody =
                    size > (body?.Length ?? 0)
                    || (body is null && type?.StartsWith("multipart/", StringComparison.OrdinalIgnoreCase) == true),
            };
        }
        catch (Exception error) when (error is InvalidOperationException or FormatException)
        {
            return null;
        }
    }

    private static byte[]? BodyOf(JsonElement posted) =>
        posted.Text("text") switch
        {
            { Length: > 0 } text => posted.Text("encoding") == "base64"
                ? Convert.FromBase64String(text)
                : Encoding.UTF8.GetBytes(text),
            _ when posted
                    .Text("mimeType")
                    ?.StartsWith("application/x-www-form-urlencoded", StringComparison.OrdinalIgnoreCase) == true =>
                Encoding.UTF8.GetBytes(
                    string.Join(
                        '&',
                        posted
                            .Items("params")
                            .Select(field =>
                                $"{Uri.EscapeDataString(field.Text("name") ?? "")}={Uri.EscapeDataString(field.Text("value") ?? "")}"
                            )
                    )
                ),
            _ => null,
        };
}
