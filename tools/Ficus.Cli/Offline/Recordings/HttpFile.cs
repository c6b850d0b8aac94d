using System.Text;
using System.Text.RegularExpressions;
using Ficus.Cli.Offline.Inputs;
using Ficus.Core.Documents;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Recordings;

/// <summary>The .http files of Visual Studio, Rider and VS Code: requests between lines of ###, and @name = value for {{name}}.</summary>
internal sealed partial class HttpFile(
    InputFile file,
    UnreadableLines unreadable,
    IReadOnlyList<KeyValuePair<string, string>> given
)
{
    private readonly Dictionary<string, string> _variables = new(StringComparer.OrdinalIgnoreCase);

    public static bool BeginsLikeOne(string start) => Opening().IsMatch(start);

    public IEnumerable<RecordedRequest> Read()
    {
        var problems = new Problems();
        var text = TextFiles.Decode(file.ReadToEnd(TextFiles.MaxBytes), problems)
            ?? throw file.Refuse(problems.All[0].Message, problems.All[0].Line);
        var number = 1;

        // A variable may be used above the line that sets it. Scripts become empty lines, which keeps the numbers.
        text = Script().Replace(text, script => new('\n', script.ValueSpan.Count('\n')));
        Array.ForEach(text.Split('\n'), line => IsPreamble(line.Trim()));
        foreach (var block in Separator().Split(text).Select(block => block.Split('\n')))
        {
            var first = Array.FindIndex(block, line => !IsPreamble(line.Trim()));
            if (first >= 0 && TryParse([.. block.Skip(first)], number + first) is { } request)
            {
                yield return request;
            }

            number += block.Length - 1;
        }
    }

    private static bool IsComment(string line) => line is ['#', ..] or ['/', '/', ..];

    private bool IsPreamble(string line)
    {
        if (Definition().Match(line) is not { Success: true } variable)
        {
            return line.Length == 0 || IsComment(line);
        }

        _variables[variable.Groups[1].Value] = Fill(variable.Groups[2].Value);
        return true;
    }

    private RecordedRequest? TryParse(List<string> lines, int number)
    {
        try
        {
            return Parse(lines);
        }
        catch (FormatException error)
        {
            unreadable.Add(file, number, error.Message, lines[0]);
            return null;
        }
    }

    private RecordedRequest Parse(List<string> lines)
    {
        var head = lines.Select(line => line.Trim()).TakeWhile(line => line.Length > 0).ToList();
        var body = string.Join(
                '\n',
                lines
                    .Skip(head.Count + 1)
                    .TakeWhile(line => !line.StartsWith("> ", StringComparison.Ordinal))
                    .Reverse()
                    .SkipWhile(line => line.Trim().Length == 0 || IsComment(line))
                    .Reverse()
            )
            .Trim();
        head.RemoveAll(IsComment);
        var urlLines = 1 + head.Skip(1).TakeWhile(line => line is ['?' or '&' or '/', ..]).Count();
        var start = RequestLine().Match(Fill(string.Concat(head.Take(urlLines))));

        // The host is often a variable of an environment, and is not needed.
        var url = UnsetHost().Replace(start.Groups["url"].Value, "");
        var method = start.Groups["method"].Success ? start.Groups["method"].Value : "GET";
        url =
            url is [] or ['?', ..] ? $"/{url}"
            : BareHost().IsMatch(url) ? $"http://{url}"
            : url;
        var request = (method is "GRAPHQL" or "GRPC" or "WEBSOCKET" ? null : RecordedRequest.Of(method, Complete(url)))
            ?? throw new FormatException("Expected an HTTP method, and a URL or a path.");
        List<KeyValuePair<string, string>> headers =
        [
            .. head.Skip(urlLines)
                .Select(line =>
                    Complete(Fill(line)).Split(':', 2, StringSplitOptions.TrimEntries) is [var name, var value]
                        ? KeyValuePair.Create(
                            name,
                            PlainLogin().Match(value) is { Success: true } login
                                ? $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes(login.Result("$1:$2")))}"
                                : value
                        )
                        : throw new FormatException(
                            "Expected 'Name: value' for each header, and an empty line before the body."
                        )
                ),
        ];
        var isForm = headers.Exists(header =>
            header.Value.StartsWith("application/x-www-form-urlencoded", StringComparison.OrdinalIgnoreCase)
        );
        body = isForm ? string.Concat(body.Split('\n', StringSplitOptions.TrimEntries)) : body;
        return request with
        {
            Host = request.Host ?? headers.ValueOf("Host"),
            Headers = headers,
            Body = body.Length == 0 ? null : Encoding.UTF8.GetBytes(Complete(Fill(body))),
            LacksBody = IncludedFile().IsMatch(body),
        };
    }

    // Each variable may double the one before it.
    private string Fill(string text)
    {
        var length = text.Length;
        return Reference()
            .Replace(text, reference => (
                    given.LastOrDefault(variable => variable.Key == reference.Groups[1].Value).Value
                    ?? _variables.GetValueOrDefault(reference.Groups[1].Value)
                )
                    is not { } value
                    ? reference.Value
                : (length += value.Length) <= TextFiles.MaxBytes ? value
                : throw file.Refuse(
                    $"Its variables expand to more than the limit of {Figures.Size(TextFiles.MaxBytes)}."
                ));
    }

    private static string Complete(string text)
    {
        if (Reference().Match(text) is { Success: true } unset)
        {
            throw new FormatException($"The file gives {UserText.Quote(unset.Value)} no value. Set it with --var.");
        }

        return text;
    }

    [GeneratedRegex(
        @"\A(\s*(#|//)[^\r\n]*[\r\n])*\s*(@[\w.-]+\s*=|(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS) +(https?://|\{\{))",
        RegexOptions.NonBacktracking
    )]
    private static partial Regex Opening();

    [GeneratedRegex(@"(?ms)^[<>] \{%.*?%\}", RegexOptions.NonBacktracking)]
    private static partial Regex Script();

    [GeneratedRegex(@"^(localhost|[\w-]+(\.[\w-]+)+)(:\d+)?(/|$)", RegexOptions.NonBacktracking)]
    private static partial Regex BareHost();

    [GeneratedRegex(@"^Basic ([^\s:]+)[ :](\S+)$")]
    private static partial Regex PlainLogin();

    [GeneratedRegex("(?m)^###.*")]
    private static partial Regex Separator();

    [GeneratedRegex(@"^@([\w.-]+)\s*=\s*(.*)$")]
    private static partial Regex Definition();

    [GeneratedRegex(@"\{\{\s?([^{}\n]{1,200}?)\s?\}\}")]
    private static partial Regex Reference();

    [GeneratedRegex(@"^(?:(?<method>[A-Za-z-]+)\s+)?(?<url>.+?)(?:\s+HTTP/[\d.]+)?$", RegexOptions.NonBacktracking)]
    private static partial Regex RequestLine();

    [GeneratedRegex(@"^(https?://)?[^/?]*\{\{[^/?]*")]
    private static partial Regex UnsetHost();

    [GeneratedRegex(@"(?m)^<@?\w* +[.\w/\\-]+\s*$")]
    private static partial Regex IncludedFile();
}
