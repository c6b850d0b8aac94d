using Ficus.Fixtures.Answers;

namespace Ficus.Release.Tests;

/// <summary>The other tests pass when this comparison finds nothing, so it must be seen to find something.</summary>
public sealed class LossesTests
{
    [Theory]
    [InlineData("""{"a":null}""", "{}", "$.a is gone")]
    [InlineData("""{"a":"{varies}"}""", """{"b":1}""", "$.a is gone")]
    [InlineData("""{"a":[{"b":1}]}""", """{"a":[{"b":0}]}""", "$.a[0].b was 1, and is 0")]
    [InlineData("""{"a":{"b":1}}""", """{"a":null}""", """$.a was {"b":1}, and is null""")]
    [InlineData("""["x"]""", """["x","y"]""", "$ had 1 items, and has 2")]
    [InlineData("""[{"id":1}]""", """[{"id":2}]""", "$ had 1 items, and has 0")]
    public void A_field_or_a_value_that_is_gone_is_a_loss(string released, string today, string loss) =>
        Assert.Equal([loss], Losses.Between(JsonNode.Parse(released), JsonNode.Parse(today)));

    [Theory]
    [InlineData("""{"a":1}""", """{"b":2,"a":1}""")]
    [InlineData("""{"a":"{varies}"}""", """{"a":7}""")]
    [InlineData("""[{"id":1}]""", """[{"id":2},{"id":1}]""")]
    public void An_added_field_or_audit_entry_is_no_loss(string released, string today) =>
        Assert.Empty(Losses.Between(JsonNode.Parse(released), JsonNode.Parse(today)));
}
