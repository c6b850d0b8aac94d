using static Ficus.Compare.Tests.Comparing;

namespace Ficus.Compare.Tests;

public sealed class JsonTests
{
    [Theory]
    [InlineData("""{"a":1,"b":2}""", """ { "b" : 2, "a" : 1 } """)]
    [InlineData("""["\u00e9"]""", """["é"]""")]
    [InlineData("[1.0, 100, 0.50, -0, 1e400]", "[1, 1E+2, 5e-1, 0.0, 10e399]")]
    [InlineData("{\"a\":1,\"b\":2}\n{\"a\":2}\n", "{\"b\":2, \"a\":1}\r\n{\"a\":2}")]
    [InlineData("""{"headers":{}}""", """{"headers":{"x-ficus-shadow":"1"}}""")]
    public void Spelling_does_not_count(string legacy, string service) => Assert.Empty(JsonBodies(legacy, service));

    [Theory]
    [InlineData("""{"n":1234567890123456789012}""", """{"n":1234567890123456789013}""", "value $.n")]
    [InlineData("""{"n":0.1}""", """{"n":0.10000000000000000000000000000000001}""", "value $.n")]
    [InlineData("""{"n":10}""", """{"n":-10}""", "value $.n")]
    [InlineData("""{"n":"1"}""", """{"n":1}""", "type $.n")]
    [InlineData("""{"n":null}""", "{}", "missing $.n")]
    [InlineData("{}", """{"n":null}""", "extra $.n")]
    [InlineData("""{"n":null}""", """{"n":[]}""", "type $.n")]
    [InlineData("""{"Id":1}""", """{"id":1}""", "key-case $.Id")]
    [InlineData("""{"Id":1}""", """{"id":2}""", "key-case $.Id; value $.Id")]
    [InlineData("[1,2]", "[2,1]", "order $")]
    [InlineData("[1,1,2]", "[1,2,2]", "value $[*]")]
    [InlineData("[1,2,3]", "[1,3]", "missing $[*]")]
    [InlineData("[0,5,0,7,0,1]", "[5,0,7,0,2]", "missing $[*]; value $[*]")]
    [InlineData(
        """{"items":[{"price":1},{"price":2}]}""",
        """{"items":[{"price":1},{"price":3}]}""",
        "value $.items[*].price"
    )]
    [InlineData(
        """[{"id":1,"n":"a","p":1},{"id":2,"n":"b","p":2}]""",
        """[{"id":2,"n":"b","p":9},{"id":1,"n":"a","p":8}]""",
        "order $; value $[*].p; value $[*].p"
    )]
    [InlineData("""{"prices":{"1042":1,"1043":2}}""", """{"prices":{"1042":1,"1043":3}}""", "value $.prices.*")]
    [InlineData("""{"it's ${a}\\":1}""", """{"it's ${a}\\":2}""", """value $['it\'s ${a}\\']""")]
    [InlineData("""{"at":"2027-01-01T12:00:00Z"}""", """{"at":"2027-01-01T13:00:00.000+01:00"}""", "time-format $.at")]
    [InlineData("""{"a":1,"a":2}""", """{"a":2}""", "value body")]
    [InlineData("""{"a":1""", """{"a":2""", "value body")]
    [InlineData("""{"a":1}""", "", "value body")]
    [InlineData("""["\ud800"]""", """["\ud801"]""", "value body")]
    [InlineData("{\"a\":1}\n{\"a\":2}", "{\"a\":1}\n{\"a\":3}", "value $[*].a")]
    [InlineData("{\"a\":1}\n{\"a\":2}", """[{"a":1},{"a":2}]""", "type $")]
    public void Meaning_does(string legacy, string service, string expected) =>
        Expect(expected, rules => JsonBodies(legacy, service, rules), "");

    [Theory]
    [InlineData("[1,2]", "[2,1]", "unordered: $", "")]
    [InlineData("[1,1,2]", "[1,2,2]", "unordered: $", "value $[*]")]
    [InlineData("[[1,2],[3]]", "[[3],[2,1]]", "unordered: ['$', '$[*]']", "")]
    [InlineData("[[1,2],[3]]", "[[3],[2,1]]", "unordered: $", "order $[*]")]
    [InlineData(
        """[{"k":1,"v":1},{"k":2,"v":2}]""",
        """[{"k":2,"v":1},{"k":1,"v":2}]""",
        "unordered: { path: $, key: k }",
        "value $[*].v; value $[*].v"
    )]
    [InlineData(
        """[{"k":1,"v":1}]""",
        """[{"k":2,"v":1}]""",
        "unordered: { path: $, key: k }",
        "missing $[*]; extra $[*]"
    )]
    [InlineData(
        """[{"a":1,"t":1},{"a":2,"t":2}]""",
        """[{"a":2,"t":3},{"a":1,"t":4}]""",
        "unordered: $, ignore: '$[*].t'",
        ""
    )]
    [InlineData(
        """[{"x":1.0},{"x":5.0}]""",
        """[{"x":5.01},{"x":1.01}]""",
        "unordered: $, tolerance: { $..x: 0.01 }",
        ""
    )]
    [InlineData("""{"a":{"t":1},"b":[{"t":null}]}""", """{"a":{},"b":[{"t":2}]}""", "ignore: $..t", "")]
    [InlineData("""[{"ad":true},{"n":1}]""", """[{"n":2}]""", "ignore: '$[?@.ad]'", "value $[*].n")]
    [InlineData("""{"0":1,"l":[1,2]}""", """{"0":2,"l":[1,3]}""", "ignore: [\"$['0']\", '$.l[-1]']", "")]
    [InlineData("""{"a":10.00,"b":10.00}""", """{"a":10.01,"b":10.02}""", "tolerance: { body: 0.01 }", "value $.b")]
    [InlineData("""{"a":200,"b":200}""", """{"a":202,"b":203}""", "tolerance: { $.*: 1% }", "value $.b")]
    [InlineData("""{"a":1}""", """{"a":"1"}""", "tolerance: { $.a: 1 }", "type $.a")]
    [InlineData(
        """["2027-01-01T12:00:00Z","2027-01-01T12:00:00Z"]""",
        """["2027-01-01T12:00:02Z","2027-01-01T12:00:03Z"]""",
        "tolerance: { $: 2s }",
        "value $[*]"
    )]
    [InlineData(
        """["/Date(1798804800000+0100)/",1798804800,"2027-01-01 12:00:00"]""",
        """["2027-01-01T12:00:00Z","Fri, 01 Jan 2027 12:00:00 GMT","2027-01-01T07:00:00-05:00"]""",
        "sameInstant: body",
        ""
    )]
    [InlineData(
        """["2027-01-01T12:00:00.123456789Z"]""",
        """["2027-01-01T12:00:00.123456788Z"]""",
        "sameInstant: body",
        "value $[*]"
    )]
    [InlineData(
        """{"a":"req-1 ok","b":"req-1 ok"}""",
        """{"a":"req-22 ok","b":"req-2 failed"}""",
        "mask: 'req-[0-9]+'",
        "value $.b"
    )]
    [InlineData(
        """{"a":"x1","b":"x1"}""",
        """{"a":"x2","b":"x2"}""",
        "mask: { path: $.a, regex: '[0-9]' }",
        "value $.b"
    )]
    [InlineData(
        """{"Items":[{"Id":1,"At":1}]}""",
        """{"items":[{"id":1,"at":2}]}""",
        "keyCase: ignore, ignore: '$.items[*].at'",
        ""
    )]
    [InlineData("""{"Id":1,"id":2}""", """{"id":2}""", "keyCase: ignore", "missing $.Id")]
    [InlineData("[1.00,1.01,1.02,1.03]", "[1.01,1.02,1.03,1.04]", "tolerance: { $: 0.01 }", "")]
    [InlineData("[1.00,1.01,1.02,1.03]", "[1.04,1.02,1.03,1.01]", "tolerance: { $: 0.01 }, unordered: $", "")]
    [InlineData("""["01234"]""", """["1234"]""", "tolerance: { $: 0.01 }", "value $[*]")]
    [InlineData("""[{"id":1,"p":1}]""", """[{"id":1,"p":9},{"id":2}]""", "ignore: 'extra:$[*]'", "value $[*].p")]
    [InlineData("""[{"a":1},{"a":null}]""", """[{"a":2},{}]""", "ignore: 'missing:$[*].a'", "value $[*].a")]
    public void A_rule_accepts_what_it_names_and_no_more(
        string legacy,
        string service,
        string rules,
        string expected
    ) => Assert.Equal(expected, JsonBodies(legacy, service, rules).Summary());

    [Theory]
    [InlineData("#")]
    [InlineData("""{"id":#,"name":"item #"}""")]
    [InlineData("""{"id":#,"name":"item #","fetchedAt":"@"}""")]
    public void One_element_inserted_at_the_head_of_a_long_array_is_one_difference(string element)
    {
        string Array(int from, string side) =>
            $"[{string.Join(',', Enumerable.Range(from, 5001 - from).Select(id => element.Replace("#", $"{id}", StringComparison.Ordinal).Replace("@", side, StringComparison.Ordinal)))}]";

        var differences = JsonBodies(Array(1, "legacy"), Array(0, "service"))
            .Where(difference => difference.Path != "$[*].fetchedAt");

        Assert.Equal("extra at $[0]", Assert.Single(differences).ToString());
    }

    [Fact]
    public void A_difference_carries_its_exact_place_and_both_values()
    {
        var difference = Assert.Single(
            JsonBodies("""{"items":[{"p":1},{"p":"2"}]}""", """{"items":[{"p":1},{"p":2}]}""")
        );

        Assert.Equal("$.items[1].p", difference.Location);
        Assert.Equal("\"2\"", difference.Legacy);
        Assert.Equal("2", difference.Service);
    }

    [Fact]
    public void One_bug_in_a_long_list_keeps_a_bounded_sample_and_hides_no_other()
    {
        static string List(string quote, int last) =>
            $"[[{string.Join(',', Enumerable.Range(0, 20_000).Select(number => $"{quote}{number}{quote}"))}],{last}]";

        var differences = JsonBodies(List("", 1), List("\"", 2));

        Assert.Equal(201, differences.Count);
        Assert.Equal("value at $[1]", differences[^1].ToString());
    }

    [Fact]
    public void Nesting_past_the_limit_is_compared_as_text()
    {
        static string Nested(int value) => $"{new string('[', 100_000)}{value}{new string(']', 100_000)}";

        Assert.Equal("value body", JsonBodies(Nested(1), Nested(2)).Summary());
    }

    [Theory]
    [InlineData("a=1&b=x+y&c=%C3%A9", "c=é&b=x%20y&a=1", "")]
    [InlineData("a=1&b=2", "a=1&b=3&c", "value $.b; extra $.c")]
    [InlineData("a=1&a=2", "a=2&a=1", "order $.a")]
    [InlineData("a=%E9", "a=%E8", "value $.a")]
    public void Forms_are_compared_by_field(string legacy, string service, string expected) =>
        Expect(expected, rules => Bodies("application/x-www-form-urlencoded", legacy, service, rules), "");
}
