using System.Text.Json;
using System.Text.Json.Nodes;
using Ficus.Compare.Formats;
using Ficus.Compare.Redaction;
using Ficus.Core.Text;

namespace Ficus.Compare;

internal static class RequestBodies
{
    private const int MaxBytes = 4096;

    /// <summary>
    /// A request body fit to store, or null when it is too long or of a format that cannot be redacted field by field.
    /// </summary>
    public static string? Redact(ResponseBody body, string endpoint, Redactor redactor)
    {
        if (body.Bytes.Length > MaxBytes || body.Text is not { } text)
        {
            return null;
        }

        if (new FormComparer().CanCompare(body.MediaType))
        {
            return redactor.Url($"?{text}")[1..];
        }

        try
        {
            return new JsonComparer().CanCompare(body.MediaType)
                ? FicusJson.Write(Redact(JsonNode.Parse(text), "", endpoint, redactor))
                : null;
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException)
        {
            return null;
        }
    }

    public static JsonNode? Redact(JsonNode? node, string names, string endpoint, Redactor redactor) =>
        node switch
        {
            null => null,
            _ when redactor.IsSensitive(names) || SensitiveNames.IsPersonsName($"{endpoint} {names}") =>
                Redactor.Placeholder,
            JsonObject members => new JsonObject(
                members
                    .Select(member =>
                        KeyValuePair.Create(
                            redactor.Text(member.Key),
                            Redact(member.Value, $"{names} {member.Key}", endpoint, redactor)
                        )
                    )
                    .DistinctBy(member => member.Key)
            ),
            JsonArray items => new JsonArray([.. items.Select(item => Redact(item, names, endpoint, redactor))]),
            _ => RedactValue(node, redactor),
        };

    private static JsonNode RedactValue(JsonNode value, Redactor redactor)
    {
        var text = value.ToString();
        var redacted = redactor.Text(text);
        return redacted == text ? value.DeepClone() : JsonValue.Create(redacted);
    }
}
