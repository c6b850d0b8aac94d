using System.Text.Json;

namespace Ficus.Fixtures.Answers;

/// <summary>Marks the values of an answer that are not stored, so that only their fields' presence is held.</summary>
internal static class Varying
{
    public const string Mark = "{varies}";

    // They tell of the running process, or of the time that has passed.
    private static readonly string[] Live = ["now", "lagMs", "hasWorker", "replicas", "backends", "waiting"];

    // They are sentences made for the answer, whose wording is not promised.
    private static readonly string[] Prose = ["next", "summary", "remedy", "why", "proposal"];

    public static void MarkIn(JsonNode? node, IReadOnlyCollection<string> alsoVarying)
    {
        if (node is JsonArray items)
        {
            foreach (var item in items)
            {
                MarkIn(item, alsoVarying);
            }
        }
        else if (node is JsonObject fields)
        {
            foreach (var (name, value) in fields.ToList())
            {
                if (Live.Concat(Prose).Concat(alsoVarying).Contains(name))
                {
                    fields[name] = Mark;
                }
                else
                {
                    MarkIn(value, alsoVarying);
                }
            }
        }
    }

    public static bool IsMark(JsonNode? node) => node?.GetValueKind() == JsonValueKind.String && (string?)node == Mark;
}
