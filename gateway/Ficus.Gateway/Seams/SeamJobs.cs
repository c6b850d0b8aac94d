using System.Text;
using System.Text.Json;
using Ficus.Compare;
using Ficus.Compare.Redaction;
using Ficus.Core.Text;
using Ficus.Gateway.Backends;
using Ficus.Gateway.Http;
using Ficus.Gateway.Shadowing;
using Ficus.Seams;

namespace Ficus.Gateway.Seams;

/// <summary>Dresses an in-process call as a request with its answers, for the judge.</summary>
internal static class SeamJobs
{
    public static ShadowJob Of(ShadowLane lane, SeamComparison compared, MeteredUser? meteredUser)
    {
        var target = new Target($"/{Uri.EscapeDataString(compared.Method)}", QueryOf(compared.Arguments));
        var latency = TimeSpan.FromMilliseconds(compared.ServiceMs);
        var request = new CapturedRequest(
            "CALL",
            IsHttps: false,
            lane.Config.Listen,
            target,
            target,
            [],
            Encoding.UTF8.GetBytes(compared.Arguments)
        );
        var failure = compared is { Service: { Status: >= 500 } thrown, Legacy.Status: < 500 } ? thrown : null;
        var service =
            compared.Service is null ? new(null, latency, ForwardResult.TimedOut, "no answer in time")
            : failure is null ? new(ResponseOf(compared.Service), latency, ForwardResult.Answered)
            : new CopyResult(null, latency, ForwardResult.Answered, Read(failure.Json, message => message.GetString()));
        return new(
            lane,
            request,
            ResponseOf(compared.Legacy),
            lane.Time.GetUtcNow(),
            TimeSpan.FromMilliseconds(compared.Call.Ms),
            meteredUser
        )
        {
            Reported = new(service, failure?.Exception, [.. compared.Rechecks.Select(ResponseOf)]),
        };

        CapturedResponse ResponseOf(SeamAnswer answer)
        {
            // Values are withheld by the names that they stand under, and a result has only its method's.
            var json =
                answer.Exception is not null
                    ? $$"""{"exception":{{FicusJson.Write(answer.Exception)}},"message":{{answer.Json}}}"""
                : lane.Redactor.IsSensitive(compared.Method) || SensitiveNames.IsPersonsName(compared.Method)
                    ? $$"""{{{FicusJson.Write(compared.Method)}}:{{answer.Json}}}"""
                : answer.Json;
            json = compared.Answers().Any(any => any.Arguments is not null)
                ? $$"""{"return":{{json}},"arguments":{{answer.Arguments ?? compared.Arguments}}}"""
                : json;

            // In a pooled array, since the judge gives those of a match back.
            var buffer = BodyBuffers.Grow([], 0, Encoding.UTF8.GetByteCount(json) + 1);
            return new(
                answer.Status,
                [new("Content-Type", "application/json")],
                buffer.AsMemory(0, Encoding.UTF8.GetBytes(json, buffer))
            );
        }
    }

    /// <summary>The simple arguments, which tell one example from another.</summary>
    private static string QueryOf(string arguments)
    {
        if (
            Read(arguments, all =>
                string.Join(
                    '&',
                    all.EnumerateObject()
                        .Where(argument =>
                            argument.Value.ValueKind
                                is not (JsonValueKind.Object or JsonValueKind.Array or JsonValueKind.Null)
                        )
                        .Select(argument =>
                            $"{Uri.EscapeDataString(argument.Name)}={Uri.EscapeDataString(argument.Value.ToString())}"
                        )
                )
            ) is
            { Length: > 0 } query
        )
        {
            return $"?{query}";
        }

        return "";
    }

    private static string? Read(string json, Func<JsonElement, string?> read)
    {
        try
        {
            using var document = JsonDocument.Parse(json);
            return read(document.RootElement);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return null;
        }
    }
}
