using System.Security.Cryptography;
using System.Text;
using Ficus.Core.Documents;

namespace Ficus.Core.Configuration;

/// <summary>
/// Lets replicas tell where their files differ. Values are hashed as written, before the environment is read; layout,
/// comments and the order of keys do not count, and nor do the settings that each replica may have for itself.
/// </summary>
internal static class FileParts
{
    private static readonly string[] Own = ["listen", "admin", "store", "snapshot"];
    private static readonly string[] Lists = ["routes", "services", "data"];

    public static string Route(string name) => $"routes.{name.ToLowerInvariant()}";

    public static string Data(string name) => $"data.{name.ToLowerInvariant()}";

    public static IReadOnlyDictionary<string, string> Of(DocumentNode document)
    {
        SortedDictionary<string, string> parts = new(StringComparer.Ordinal);
        foreach (
            var (key, _, value) in ((document as MapNode)?.Entries ?? []).Where(entry =>
                !Own.Contains(entry.Key, StringComparer.OrdinalIgnoreCase)
            )
        )
        {
            var entries = Lists.Contains(key, StringComparer.OrdinalIgnoreCase)
                ? ((value as MapNode)?.Entries ?? []).Select(entry => ($"{key}.{entry.Key}", entry.Value))
                : [(key, value)];
            foreach (var (name, part) in entries)
            {
                parts[name.ToLowerInvariant()] = Hash(Spell(part));
            }
        }

        return parts;
    }

    public static string Hash(string text) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, 4);

    public static IReadOnlyList<string> Differences(
        IReadOnlyDictionary<string, string> first,
        IReadOnlyDictionary<string, string> second
    ) =>
        [
            .. first
                .Keys.Union(second.Keys)
                .Where(part => first.GetValueOrDefault(part) != second.GetValueOrDefault(part))
                .Order(StringComparer.Ordinal),
        ];

    private static string Spell(DocumentNode node) =>
        node switch
        {
            ScalarNode scalar => $"{scalar.Text?.Length}:{scalar.Text}",
            ListNode { Items: [var only] } => Spell(only),
            ListNode list => $"[{string.Concat(list.Items.Select(Spell))}]",
            _ =>
                $"{{{string.Concat(((MapNode)node).Entries.Select(entry => $"{entry.Key.ToLowerInvariant()}={Spell(entry.Value)}").Order(StringComparer.Ordinal))}}}",
        };
}
