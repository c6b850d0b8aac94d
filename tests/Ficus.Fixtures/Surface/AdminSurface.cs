namespace Ficus.Fixtures.Surface;

/// <summary>
/// The admin API's routes, parameters and fields. Schemas are written out, since C# gives them their names.
/// </summary>
internal sealed class AdminSurface(JsonNode document)
{
    private static readonly (string Method, string Path)[] Undescribed =
    [
        ("GET", "/metrics"),
        ("GET", "/api/v1/openapi.json"),
        ("GET", "/session"),
        ("DELETE", "/session"),
    ];

    public static async Task<IEnumerable<string>> ObserveAsync(Gateway gateway)
    {
        var facts = new AdminSurface(await gateway.GetAsync("openapi.json")).Describe().ToList();
        foreach (var (method, path) in Undescribed)
        {
            var (status, _) = await gateway.TryAdminAsync(method, path);
            facts.Add($"{method} {path} answers {status}");
        }

        return facts;
    }

    private static JsonObject FieldsOf(JsonNode? node) => node?.AsObject() ?? [];

    private static List<JsonNode?> ItemsOf(JsonNode? node) =>
        node switch
        {
            JsonArray items => [.. items],
            null => [],
            _ => [node],
        };

    private IEnumerable<string> Describe() =>
        from path in FieldsOf(document["paths"])
        from operation in FieldsOf(path.Value)
        from fact in DescribeOperation(operation.Value!).Prepend("exists")
        select $"{operation.Key.ToUpperInvariant()} {path.Key} {fact}";

    private List<string> DescribeOperation(JsonNode operation)
    {
        var facts = ItemsOf(operation["parameters"]).SelectMany(DescribeParameter).ToList();
        facts.AddRange(DescribeContent(operation["requestBody"], "takes $", isTaken: true));
        foreach (var (status, response) in FieldsOf(operation["responses"]))
        {
            facts.Add($"answers {status}");

            // Every error has the same fields, so one status stands for all.
            if (status is "200" or "409")
            {
                facts.AddRange(DescribeContent(response, $"gives {status} $", isTaken: false));
            }
        }

        return facts;

        static IEnumerable<string> DescribeParameter(JsonNode? parameter)
        {
            yield return $"takes {parameter!["name"]} in the {parameter["in"]}";
            if ((bool?)parameter["required"] != true)
            {
                yield return $"takes {parameter["name"]}, which may be left out";
            }
        }
    }

    private IEnumerable<string> DescribeContent(JsonNode? message, string path, bool isTaken) =>
        FieldsOf(message?["content"]).SelectMany(content => DescribeSchema(content.Value!["schema"], path, isTaken));

    private List<string> DescribeSchema(JsonNode? node, string path, bool isTaken)
    {
        if (node is not JsonObject schema)
        {
            return [];
        }

        if ((string?)schema["$ref"] is { } reference)
        {
            var target = reference.Split('/').Skip(1).Aggregate(document, Step);
            return DescribeSchema(target, path, isTaken);
        }

        List<string> facts =
        [
            .. ItemsOf(schema["type"]).Where(type => $"{type}" != "null").Select(type => $"{path}: {type}"),
            .. ItemsOf(schema["enum"]).OfType<JsonNode>().Select(value => $"{path} = {value}"),
            .. ItemsOf(schema["oneOf"]).SelectMany(choice => DescribeSchema(choice, path, isTaken)),
            .. DescribeSchema(schema["items"], $"{path}[]", isTaken),
            .. DescribeSchema(schema["additionalProperties"], $"{path}.*", isTaken),
        ];
        var required = ItemsOf(schema["required"]).Select(name => $"{name}").ToList();
        foreach (var (name, field) in FieldsOf(schema["properties"]))
        {
            facts.AddRange(DescribeSchema(field, $"{path}.{name}", isTaken).DefaultIfEmpty($"{path}.{name}"));
            if (isTaken && !required.Contains(name))
            {
                facts.Add($"{path}.{name} may be left out");
            }
        }

        return facts;

        static JsonNode Step(JsonNode parent, string key) => parent[key]!;
    }
}
